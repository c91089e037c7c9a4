"""Measure and understand Schottky diodes.

`diodelab.acquisition` measures, `diodelab.analysis` extracts the parameters, and `diodelab.sim`
simulates a bench.
"""

__all__ = ["__version__"]
__version__ = "0.2.0"
