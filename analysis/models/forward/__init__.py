"""The models of forward current, and the effects that may join any of them."""

from . import (
    back_contact,
    diffusion,
    double_gaussian,
    gaussian,
    interlayer,
    patches,
    recombination,
    self_heating,
    thermionic,
    thermometer,
    tunnelling,
)

MODELS = (
    thermionic.MODEL,
    gaussian.MODEL,
    interlayer.MODEL,
    tunnelling.MODEL,
    double_gaussian.MODEL,
    patches.MODEL,
)
EFFECTS = (
    recombination.EFFECT,
    self_heating.EFFECT,
    back_contact.EFFECT,
    thermometer.EFFECT,
    diffusion.EFFECT,
)
