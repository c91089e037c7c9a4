"""Roles that several boxes fill together, or that software completes."""
