"""Instruments that diodelab has no driver for: any PyMeasure class, or a lab's own code."""
