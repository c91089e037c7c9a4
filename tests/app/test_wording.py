import math
import subprocess
import sys

import pytest
from hypothesis import given
from hypothesis import strategies as st

from diodelab.analysis import Curve, Device, Parameter
from diodelab.app import wording


@pytest.mark.parametrize(
    ("parameter", "text"),
    [
        (Parameter(1.30123, 0.00213), "1.3012 ± 0.0021"),
        (Parameter(1.30123, 0.0062), "1.301 ± 0.006"),
        (Parameter(1.30123, 0.0098), "1.301 ± 0.010"),
        (Parameter(0.57171, 0.0004, "eV"), "0.5717 ± 0.0004 eV"),
        (Parameter(1.4371e-6, 1.2e-8, "A"), "1.437 ± 0.012 µA"),
        (Parameter(12412.0, 420.0, "ohm"), "12.4 ± 0.4 kΩ"),
        (Parameter(940.0, 42.0, "ohm"), "940 ± 40 Ω"),
        (Parameter(999.97, 0.5, "ohm"), "1.0000 ± 0.0005 kΩ"),
        (Parameter(0.18, 0.02, "ohm"), "0.180 ± 0.020 Ω"),
        (Parameter(-0.02661, 0.0007, "V"), "−26.6 ± 0.7 mV"),
        (Parameter(5.004e17, 4.1e15, "cm⁻³"), "(5.00 ± 0.04) × 10¹⁷ cm⁻³"),
        (Parameter(3.2e-22, 5e-23, "A"), "(3.2 ± 0.5) × 10⁻²² A"),
        (Parameter(0.7123, 0.0008, "eV", 0.005), "0.712 ± 0.005 eV"),
        (Parameter(0.7123, 0.003, "eV", budget={"area": -0.004}), "0.712 ± 0.005 eV"),
        (Parameter(1.2, 0.05, "", 0.0), "1.20 ± 0.05"),
        (Parameter(7.95, 16.6, "A cm⁻² K⁻²"), "8 (×/÷ 8.1) A cm⁻² K⁻²"),
        (Parameter(-0.001, 0.5), "0.0 ± 0.5"),
        (Parameter(1.1, 1e-15), "1.100000 ± 0.000001"),
        (Parameter(123456.0, math.nan), "1.235 × 10⁵"),
        (Parameter(2e-12, 0.0, "F"), "2 pF"),
        (Parameter(0.0, 0.0, "V"), "0 V"),
        (Parameter(math.nan, 1.0, "V"), "–"),
    ],
)
def test_digits_follow_the_uncertainty(parameter, text):
    assert wording.value_text(parameter) == text
    assert wording.value_text(parameter.to_json()) == text


@given(st.floats(-1e300, 1e300), st.floats(1e-300, 1e300))
def test_rounding_moves_a_value_by_much_less_than_the_error_shown(value, stderr):
    digits = wording.rounded(Parameter(value, stderr))
    shown, error = (float(f"{text}e{digits.power}") for text in digits[:2])
    assert abs(shown - value) <= 0.51 * error
    assert error >= 0.85 * stderr
    assert len(digits.value) < 14


@pytest.mark.parametrize(
    ("key", "name", "symbol"),
    [
        ("ideality", "Ideality factor", "n"),
        ("saturation_current", "Saturation current", "I₀"),
        ("series_resistance_h", "Series resistance from H(I)", "Rs (H)"),
        ("sigma_cold", "Spread of the barrier, cold side", "σ (cold)"),
        ("rho2_cold", "Bias coefficient of the mean, cold side", "ρ₂ (cold)"),
        ("exponent_2", "Exponent 2", "m₂"),
        ("something_new", "Something new", "Something new"),
    ],
)
def test_any_parameter_has_a_name_and_a_symbol(key, name, symbol):
    assert (wording.parameter_name(key), wording.parameter_symbol(key)) == (name, symbol)


def test_a_sentence_never_capitalises_a_symbol():
    texts = ["n is below 1", "dV/dI has no peak", "a second diode", "the curve is short", ""]
    assert [wording.sentence(text)[:2] for text in texts] == ["n ", "dV", "A ", "Th", ""]


def test_a_title_does_not_repeat_what_the_label_says():
    known = {"voltage": [0.0], "temperature": 300.02, "device": Device(name="D1")}
    iv = Curve(current=[0.0], source="C:\\data\\a.csv", **known)
    cv = Curve(capacitance=[1.0], frequency=1e6, source="x/b.h5", label="C-V 300K", **known)
    assert wording.curve_title(iv) == "a.csv · D1 · I-V · 300 K"
    assert wording.curve_title(cv) == "b.h5 · D1 · C-V 300K · 1 MHz"


@pytest.mark.parametrize(
    ("sources", "names"),
    [
        (["x/a.csv", "y/b.csv"], ["a.csv", "b.csv"]),
        (["x/a.csv", "y/a.csv"], ["x/a.csv", "y/a.csv"]),
        (["a.csv", "a.csv"], ["a.csv · I-V · sweep 1", "a.csv · I-V · sweep 2"]),
        ([f"wafer_7_gold_dot_annealed_{t}C.csv" for t in (-40, -45)], ["…-40C.csv", "…-45C.csv"]),
    ],
)
def test_curves_get_short_names_that_differ(sources, names):
    curves = [Curve(voltage=[0.0], current=[0.0], source=source) for source in sources]
    assert wording.curve_names(curves) == names


def test_a_column_shares_a_unit_and_a_power_where_its_values_are_close():
    def texts(unit, *values):
        heading, cells = wording.rounded_alike([Parameter(v, v / 20, unit) for v in values])
        return heading, [cell.text for cell in cells]

    assert texts("A", 8e-7, 2e-6) == ("µA", ["0.80 ± 0.04", "2.00 ± 0.10"])
    assert texts("cm⁻³", 8e16, 2e17) == ("10¹⁷ cm⁻³", ["0.80 ± 0.04", "2.00 ± 0.10"])
    assert texts("A", 8e-13, 2e-6) == ("A", ["(8.0 ± 0.4) × 10⁻¹³", "(2.00 ± 0.10) × 10⁻⁶"])


def test_it_is_light_to_import():
    script = "import sys, diodelab.app.wording; sys.exit('numpy' in sys.modules)"
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
