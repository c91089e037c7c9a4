import numpy as np
import pytest

from diodelab.analysis import analyze
from support import textbook


@pytest.fixture(scope="session")
def warmed():
    """Four temperatures, with a barrier of 0.75 eV, n = 1.1 and Rs = T / (10 K/Ω)."""
    kelvins = np.linspace(250, 400, 4)
    curves = [textbook.iv_curve(t, resistance=t / 10, source="d1.csv") for t in kelvins]
    return analyze([*curves, textbook.cv_curve(source="d1.csv")])


@pytest.fixture
def pyplot():
    from matplotlib import pyplot

    yield pyplot
    pyplot.close("all")
