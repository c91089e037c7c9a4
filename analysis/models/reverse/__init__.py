"""Laws of reverse leakage. Each stands beside a shunt, which the fit adds."""

from . import hopping, image_force, poole_frenkel, tunnelling

LAWS = (image_force.LAW, tunnelling.LAW, poole_frenkel.LAW, hopping.LAW)
