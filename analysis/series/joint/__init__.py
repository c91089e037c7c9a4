"""The joint fit: one physical model for all forward points at all temperatures."""
