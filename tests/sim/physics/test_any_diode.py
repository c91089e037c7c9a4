"""What holds for every diode, from 4 K to 700 K and far past any sensible bias."""

import cmath
import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from diodelab.sim.physics.materials import MATERIALS
from diodelab.sim.sample import load_sample, sample_names
from support.diodes import currents, diode_with

SIZES = np.geomspace(1e-6, 1000, 19)
VOLTAGES = np.concatenate([-SIZES[::-1], [0], SIZES]).tolist()


def decades(low, high, unit=""):
    powers = st.floats(math.log10(low), math.log10(high))
    return powers.map(lambda power: f"{10**power:.4g} {unit}".strip())


def section(required, **optional):
    return st.fixed_dictionaries(required, optional=optional)


ANY_CONTACT = {
    "material": st.sampled_from(list(MATERIALS)),
    "area": decades(1e-8, 1, "cm2"),
    "doping": decades(1e13, 1e20, "cm-3"),
    "barrier_height": decades(0.1, 3, "eV"),
    "series_resistance": decades(1e-2, 1e7, "ohm"),
}
ANY_SURROUNDINGS = {
    "image_force": st.just(True),
    "temperature_coefficient": st.sampled_from(["-1 meV/K", "1 meV/K"]),
    "resistance_exponent": st.integers(-30, 30).map(lambda tenths: tenths / 10),
    "shunt_resistance": decades(1e2, 1e14, "ohm"),
    "photocurrent": decades(1e-12, 1e-2, "A"),
    "breakdown": section({"voltage": decades(1, 500, "V")}, width=decades(0.01, 10, "V")),
    "space_charge": section(
        {"onset": decades(0.01, 1, "V")},
        exponent=st.floats(2, 20),
        traps_filled=decades(1.1, 50, "V"),
    ),
    "second_diode": section(
        {"barrier_height": decades(0.2, 1, "eV"), "area_share": decades(1e-8, 1e-2)},
        ideality=st.floats(1, 3),
        series_resistance=decades(1, 1e8, "ohm"),
    ),
    "lifetime": decades(1e-12, 1e-3, "s"),
    "back_contact": section({"barrier_height": decades(0.05, 0.6, "eV")}),
    "poole_frenkel": section(
        {"trap_depth": decades(0.1, 2, "eV"), "conductivity": st.just(1e-6)},
    ),
    "states": section({"density": decades(1e9, 1e14), "time_constant": decades(1e-9, 1, "s")}),
    "layers": st.lists(
        section({"thickness": decades(1, 1e4, "nm"), "doping": decades(1e13, 1e20, "cm-3")}),
        max_size=3,
    ),
}
ANY_EMISSION = {
    "form": st.just("shockley"),
    "ideality": st.floats(1, 5),
    "t0": decades(1, 200, "K"),
    "gaussian": section(
        {"sigma": decades(0.01, 0.3, "V")},
        rho2=st.integers(-50, 50).map(lambda percent: percent / 100),
        rho3=st.sampled_from(["-5 mV", "-50 mV"]),
    ),
    "interlayer": section(
        {"thickness": decades(0.5, 10, "nm")},
        interface_states=decades(1e10, 1e14),
        tunnel_barrier=decades(0.01, 1, "eV"),
    ),
}


def assert_well_behaved(diode, kelvin):
    flow = currents(diode, VOLTAGES, kelvin)
    assert np.all(np.isfinite(flow))
    assert np.all(np.diff(flow) >= -1e-9 * np.abs(flow[1:]))
    if not diode.spec.photocurrent:
        assert np.all(flow * np.array(VOLTAGES) >= 0)
        assert diode.current(0, kelvin) == 0
    rounding = 1e-15 + 1e-11 * diode.spec.photocurrent
    for voltage, current in zip(VOLTAGES[::3], flow[::3].tolist(), strict=True):
        admittance = diode.admittance(voltage, 1e6, kelvin)
        assert cmath.isfinite(admittance)
        assert admittance.real >= -1e-9 * abs(admittance)
        assert admittance.imag > 0
        # Where the curve is flat many voltages give one current, so the currents are compared.
        if math.isfinite(found := diode.voltage(current, kelvin)):
            assert diode.current(found, kelvin) == pytest.approx(current, rel=1e-6, abs=rounding)


@pytest.mark.parametrize("name", sample_names())
def test_every_shipped_sample_is_well_behaved(name):
    diode = load_sample(name).diode
    for kelvin in (4, 77, 300, 700):
        assert_well_behaved(diode, kelvin)
        for current in (1e-12, 1e-6, 1e-2):
            voltage = diode.voltage(current, kelvin)
            assert diode.current(voltage, kelvin) / current == pytest.approx(1)


@settings(max_examples=80)
@given(section(ANY_CONTACT, **ANY_SURROUNDINGS, **ANY_EMISSION), st.floats(4, 700))
def test_any_thermionic_diode_is_well_behaved(keys, kelvin):
    assert_well_behaved(diode_with(**keys), kelvin)


@settings(max_examples=25)
@given(section(ANY_CONTACT, **ANY_SURROUNDINGS), st.floats(4, 700))
def test_any_tunnelling_diode_is_well_behaved(keys, kelvin):
    assert_well_behaved(diode_with(tunnelling=True, **keys), kelvin)


def test_a_diode_without_resistance_never_overflows():
    diode = diode_with()
    assert 1e30 < diode.current(1000, 4) < math.inf
    assert cmath.isfinite(diode.admittance(1000, 1e6, 4))


@pytest.mark.parametrize("voltage", [0.0, 0.1, -3.3])
def test_light_far_beyond_what_the_resistance_passes_is_still_solved(voltage):
    diode = diode_with(photocurrent="4.03 mA", series_resistance="5.99e12 ohm")
    expected = (voltage - diode.voltage(0, 130)) / 5.99e12
    assert diode.current(voltage, 130) == pytest.approx(expected, abs=1e-15)


def test_the_image_force_does_not_fold_the_curve_under_a_lightly_doped_layer():
    layers = [{"thickness": "1 nm", "doping": "1e13 cm-3"}]
    diode = diode_with(doping="1e19 cm-3", image_force=True, layers=layers)
    assert np.all(np.diff(currents(diode, np.linspace(0, 1.2, 601).tolist(), 100)) > 0)
