"""Several devices, and one device under several conditions: who is who, statistics and trends."""

from .identity import grouped, specimens

__all__ = ["grouped", "specimens"]
