"""What real benches and diodes add to the diode equation, one to a file.

Each is tried in turn, and kept only if the readings call for it and its values make sense.
"""

from . import collection, heating, resistance_drift, second_diode

EFFECTS = (
    resistance_drift.PARABOLA,
    resistance_drift.ANY_SHAPE,
    heating.EFFECT,
    collection.AT_THE_JUNCTION,
    collection.AT_THE_TERMINALS,
    second_diode.EFFECT,
)
# Between them, these show the first sign of any.
FIRST_SIGNS = resistance_drift.PARABOLA, heating.EFFECT, second_diode.EFFECT
