"""Measure and understand Schottky diodes.

`diodelab.acquisition` measures, `diodelab.analysis` extracts the parameters, and `diodelab.sim`
simulates a bench.
"""

from importlib import import_module

__all__ = ["__version__"]
__version__ = "0.2.0"

import_module(".common.display", __name__).render_with(f"{__name__}.app.notebook")
