"""Carries out a plan on an open bench."""
