"""The mechanisms that make a series hard to read, each against its closed form."""

import math

import numpy as np
import pytest
from scipy.stats import halfnorm

from diodelab.common.errors import InputError
from diodelab.sim.cryostat import Cryostat, CryostatSpec
from support.diodes import (
    CHARGE,
    PLAIN_AREA,
    SILICON,
    currents,
    diode_with,
    saturation,
    thermal,
)

DOPING = 1e16


def bending(bias, kelvin=300, barrier=0.8):
    fermi_depth = thermal(kelvin) * math.log(2.8e19 * (kelvin / 300) ** 1.5 / DOPING)
    return barrier - fermi_depth - thermal(kelvin) - bias


def field(bias, kelvin=300):
    return math.sqrt(2 * CHARGE * DOPING * bending(bias, kelvin) / SILICON)


def added(keys, voltage, kelvin=300):
    return diode_with(**keys).current(voltage, kelvin) - diode_with().current(voltage, kelvin)


def test_recombination_has_the_intrinsic_density_of_silicon():
    depth = 2 * bending(0.1) / field(0.1)
    expected = PLAIN_AREA * CHARGE * 1.0e10 * depth / 2e-9 * math.expm1(0.1 / 2 / thermal(300))
    assert added({"lifetime": "1 ns"}, 0.1) == pytest.approx(expected, rel=0.1)


def test_diffusion_slows_a_semiconductor_of_low_mobility():
    emission_velocity = 112 * 300**2 / (CHARGE * 2.8e19)
    share = diode_with(mobility=10).current(0.2, 300) / diode_with().current(0.2, 300)
    assert share == pytest.approx(1 / (1 + emission_velocity / (10 * field(0.2))), rel=0.002)


def test_a_back_contact_takes_its_share_of_the_voltage():
    contact = {"barrier_height": "0.5 eV", "width": "40 mV"}
    more = diode_with(back_contact=contact).voltage(0.01, 300) - diode_with().voltage(0.01, 300)
    assert more == pytest.approx(0.04 * math.asinh(0.01 / saturation(0.5, 300)))


def test_a_diode_that_heats_itself_is_the_same_diode_at_a_higher_temperature():
    hot, plain = (diode_with(series_resistance="5 ohm", thermal_resistance=r) for r in (300, 0))
    current = hot.current(0.8, 300)
    assert 300 * 0.8 * current > 15
    assert current == pytest.approx(plain.current(0.8, 300 + 300 * 0.8 * current))
    assert hot.voltage(current, 300) == pytest.approx(0.8)


def test_thermal_runaway_ends_in_a_finite_current():
    diode = diode_with(series_resistance="0.1 ohm", thermal_resistance=1e4)
    assert 1 < diode.current(1, 300) < 10


def test_weak_currents_through_patches_are_the_sum_over_each_patch():
    count, bias, kelvin = 5000, 0.05, 250
    keys = {"patches": {"count": count, "lowering": "0.07 eV"}, "mobility": 1e6}
    at_rest = halfnorm.ppf((np.arange(count) + 0.5) / count, scale=0.07)
    bent = bending(bias, kelvin)
    lowering = at_rest * np.cbrt(bent / bending(0, kelvin))
    areas = 4 * math.pi * lowering * SILICON * thermal(kelvin) / (9 * CHARGE * DOPING * bent)
    gain = np.sum(areas / PLAIN_AREA * np.exp(lowering / thermal(kelvin)))
    expected = gain * diode_with().current(bias, kelvin)
    through_patches = added(keys, bias, kelvin) - added({"mobility": 1e6}, bias, kelvin)
    assert through_patches / expected == pytest.approx(1, rel=0.02)


def test_patches_give_a_cold_curve_its_shoulder():
    diode = diode_with(patches={"count": 300, "lowering": "0.15 eV"}, mobility=1000)
    voltages = np.linspace(0.1, 0.7, 61)
    ideality = 1 / np.gradient(np.log(currents(diode, voltages, 150)), voltages) / thermal(150)
    assert 1.05 < ideality[0] < 1.5
    assert ideality.max() > 3
    assert ideality[-1] < 1.1


def test_patches_need_a_mobility():
    with pytest.raises(InputError, match="mobility"):
        diode_with(patches={"count": 300, "lowering": "0.15 eV"})


def test_a_second_spread_lowers_its_own_barrier():
    second = {"barrier_height": "0.7 eV", "area_share": 0.1, "gaussian": {"sigma": "60 mV"}}
    expected = 0.1 * saturation(0.7 - 0.06**2 / (2 * thermal(300)), 300)
    assert -added({"second_diode": second}, -1) == pytest.approx(expected)


@pytest.mark.parametrize("kelvin", [250, 400])
def test_leakage_through_traps_follows_field_and_temperature(kelvin):
    strength, vt = field(-20, kelvin), thermal(kelvin)
    ohmic = PLAIN_AREA * 1e-3 * strength
    traps = {"trap_depth": "0.5 eV", "conductivity": 1e-3}
    barrier = 0.5 - math.sqrt(CHARGE * strength / (math.pi * SILICON))
    emitted = -added({"poole_frenkel": traps}, -20, kelvin)
    assert emitted == pytest.approx(ohmic * math.exp(-barrier / vt), rel=0.002)
    sites = {"mott_temperature": "1e6 K", "length": "0.1 nm", "conductivity": 1e-3}
    exponent = (1e6 / kelvin) ** 0.25 * (1 - 1e-8 * strength / vt)
    hopped = -added({"hopping": sites}, -20, kelvin)
    assert hopped == pytest.approx(ohmic * math.exp(-exponent), rel=0.002)


def test_the_loss_of_interface_states_peaks_as_nicollian_and_brews_say():
    states = {"density": 1e12, "time_constant": "1 us", "width": "0.5 V"}
    angular = np.geomspace(1e4, 1e7, 1000)
    extra = [
        diode_with(states=states).admittance(-1, w / 2 / math.pi, 300).real / w
        for w in angular[::9]
    ]
    assert angular[::9][np.argmax(extra)] * 1e-6 * math.e**2 == pytest.approx(1.98, rel=0.04)
    assert 2.5 * max(extra) / (CHARGE * PLAIN_AREA) == pytest.approx(1e12, rel=0.01)


def test_light_adds_a_reverse_current_until_it_is_switched_off():
    diode = diode_with(responsivity=0.4)
    diode.light = 0.01
    assert diode.current(0, 300) == pytest.approx(-0.4 * 0.01 * PLAIN_AREA)
    diode.light = 0.0
    assert diode.current(0, 300) == 0


def test_a_sample_can_stay_warmer_than_its_sensor():
    cryostat = Cryostat(CryostatSpec(sample_leak=0.05))
    cryostat.loop.full_power, cryostat.loop.setpoint = 25, 195
    cryostat.advance_to(4000)
    assert cryostat.sensor_temperature == pytest.approx(195, abs=0.05)
    assert cryostat.sample_temperature == pytest.approx(200, abs=0.05)
    cryostat.hold(95)
    assert cryostat.sample_temperature == pytest.approx(105)
