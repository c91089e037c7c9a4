"""Curves and results in a notebook. `common.display.Displayed` calls these."""

from .axes import draw
from .frames import frame
from .summaries import html, summary

__all__ = ["draw", "frame", "html", "summary"]
