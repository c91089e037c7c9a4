"""A diode in a cryostat, behind emulated instruments."""

from .sample import Sample, load_sample, parse_sample, sample_names
from .simulation import Simulation, SimulationClient, serve
from .truth import Extremes, Incident, TrueReading, Truth

__all__ = [
    "Extremes",
    "Incident",
    "Sample",
    "Simulation",
    "SimulationClient",
    "TrueReading",
    "Truth",
    "load_sample",
    "parse_sample",
    "sample_names",
    "serve",
]
