import re
import shutil
import subprocess
from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Curve, Device, InputError, analyze
from diodelab.app.export import export
from support import textbook
from support.results import AWKWARD

needs_ngspice = pytest.mark.skipif(not shutil.which("ngspice"), reason="ngspice is not installed")


def diode(kelvin, saturation, n, series, shunt=np.inf, rhoderick=False, least=1e-11, **fields):
    vt = textbook.K * kelvin
    top, bottom = (n * vt * np.log1p(current / saturation) for current in (2e-2, least))
    u = np.linspace(max(bottom if shunt == np.inf else 0, top / 150), top, 150)
    back = np.exp(-u / vt) if rhoderick else np.exp(-u / (n * vt))
    current = saturation * np.exp(u / (n * vt)) * (1 - back) + u / shunt
    noise = 1 + 2e-4 * np.random.default_rng(1).standard_normal(len(u))
    kept = (voltage := u + series * current) < 2
    return Curve(
        voltage=voltage[kept], current=(current * noise)[kept], temperature=kelvin, **fields
    )


def cards(path):
    text = path.read_text(encoding="ascii")
    return {
        name: {key: float(value) for key, value in re.findall(r"(\w+)=(\S+)", fields)}
        for name, fields in re.findall(r"^\.model (\w+) D\((.*)\)$", text, re.MULTILINE)
    }


def simulated(path, name, kelvin, low, high):
    lines = ["test", f".include {path.name}", f".temp {kelvin - 273.15}", "V1 a 0 0"]
    lines += [
        f"D1 a 0 {name}",
        f".dc V1 {low} {high} {(high - low) / 40}",
        ".print dc i(V1)",
        ".end",
    ]
    (path.parent / "test.cir").write_text("\n".join(lines) + "\n")
    done = subprocess.run(
        ["ngspice", "-b", "test.cir"], cwd=path.parent, capture_output=True, text=True, check=True
    )
    assert not re.search("warning|error", done.stdout + done.stderr, re.IGNORECASE)
    voltage, current = np.array(re.findall(r"^\d+\t(\S+)\t(\S+)", done.stdout, re.M), dtype=float).T
    return voltage, -current


def worst_miss(result, path):
    """Of ngspice against the fitted equation, which is solved here by bisection."""
    fit, kelvin = result.methods["full_fit"], result.curve.temperature
    log_saturation, slope, series, conductance, _ = fit.details["model"].values()
    (name,) = cards(path)
    voltage, current = simulated(path, name, kelvin, max(fit.window[0], 5 * slope), fit.window[1])
    back = textbook.K * kelvin if fit.details["form"] == "rhoderick" else slope
    low, high = 0 * voltage, np.minimum(voltage, slope * (50 - log_saturation))
    for _ in range(60):
        u = (low + high) / 2
        fitted = -np.exp(u / slope + log_saturation) * np.expm1(-u / back) + conductance * u
        over = u + series * fitted > voltage
        low, high = np.where(over, low, u), np.where(over, u, high)
    assert len(voltage) >= 40
    return np.abs(current / fitted - 1).max()


@needs_ngspice
@pytest.mark.parametrize(
    "curve",
    [
        diode(300.0, 1e-8, 1.1, 20.0),
        diode(77.0, 1e-45, 1.3, 50.0, least=1e-14),
        diode(4.2, 1e-30, 40.0, 100.0, least=1e-13),
        diode(700.0, 1e-6, 1.05, 3.0),
        diode(300.0, 1e-13, 1.2, 10.0, shunt=1e6),
        diode(300.0, 1e-5, 1.9, 900.0, rhoderick=True),
        diode(300.0, 1e-9, 1.02, 0.0),
        diode(350.0, 1e-10, 1.05, 0.5, per_area=True),
    ],
    ids=["plain", "cold", "helium", "hot", "shunted", "low barrier", "no resistance", "density"],
)
def test_ngspice_reproduces_the_fitted_curve(tmp_path, curve):
    analysis = analyze(curve)
    (path,) = export(analysis, tmp_path / "diode.lib")
    assert worst_miss(analysis.curves[0], path) < 0.02


@needs_ngspice
@pytest.mark.parametrize("name", ["1N5819", "BAT43", "MBR10100CT", "1N4148"])
def test_ngspice_reproduces_the_fits_of_measured_diodes(tmp_path, shared_data, name):
    analysis = analyze(shared_data / "commercial" / f"{name}.csv", temperature="25 degC")
    (path,) = export(analysis, tmp_path / "diode.lib")
    assert worst_miss(analysis.curves[0], path) < 0.02


@needs_ngspice
def test_the_card_follows_thermionic_emission_to_another_temperature(tmp_path):
    (path,) = export(analyze(textbook.iv_curve(300.0, ideality=1.3)), tmp_path / "diode.lib")
    warmer = textbook.iv_curve(330.0, ideality=1.3)
    voltage, current = simulated(path, *cards(path), 330.0, 0.2, 0.5)
    expected = np.exp(np.interp(voltage, warmer.voltage, np.log(warmer.current)))
    assert current == pytest.approx(expected, rel=0.02)


@needs_ngspice
@pytest.mark.parametrize("t0", [0, 40])
def test_a_card_of_a_series_follows_its_measured_activation_energy(tmp_path, t0):
    def measured(kelvin):
        saturation = 1e-2 * kelvin**2 * np.exp(-0.95 / (textbook.K * (kelvin + t0)))
        return diode(kelvin, saturation, 1 + t0 / kelvin, kelvin / 20, least=1e-9, source="d.csv")

    curves = [measured(kelvin) for kelvin in (280.0, 300.0, 320.0, 343.0)]
    (path,) = export(analyze(curves, series=True), tmp_path / "diode.lib")
    (name,) = (name for name, card in cards(path).items() if card["TNOM"] == 26.85)
    voltage, current = simulated(path, name, 343.0, 0.4, 0.9)
    expected = np.exp(np.interp(voltage, curves[3].voltage, np.log(curves[3].current)))
    assert current == pytest.approx(expected, rel=0.15 if t0 else 0.02)
    assert "usual 0.69 eV" not in path.read_text(encoding="ascii")


def test_the_card_says_when_it_departs_from_the_best_values(tmp_path):
    (path,) = export(analyze(diode(300.0, 1e-5, 1.9, 900.0, rhoderick=True)), tmp_path / "d.lib")
    assert "adjusted" in path.read_text(encoding="ascii")
    assert cards(path)["D_fit"]["N"] != pytest.approx(1.9, rel=0.01)


def test_the_card_holds_the_best_values(tmp_path):
    analysis = analyze(textbook.iv_curve(source="C:\\data\\d1.csv", simulated=True))
    (path,) = export(analysis, tmp_path / "d.lib")
    best, card = textbook.values(analysis.curves[0].best), cards(path)["D_d1"]
    keys = {"IS": "saturation_current", "N": "ideality", "RS": "series_resistance"}
    assert [card[key] for key in keys] == pytest.approx([best[k] for k in keys.values()], rel=1e-6)
    assert card["TNOM"] == 26.85
    assert "SIMULATED" in path.read_text(encoding="ascii")


def test_users_text_stays_in_comments_and_names_stay_apart(tmp_path):
    labels = ["a b", "A_B", f"{AWKWARD}\n.include other\n*# echo \\\\", "样品"]
    curve = textbook.iv_curve(device=Device(name="x\r.end"))
    (path,) = export(analyze([replace(curve, label=label) for label in labels]), tmp_path / "d.lib")
    assert len({name.lower() for name in cards(path)}) == len(labels)
    for line in path.read_text(encoding="ascii").splitlines():
        assert re.fullmatch(r"\*( [^\\]*)?|\.model D\w* D\([-+\w .=]*\)", line)


@pytest.mark.parametrize(
    ("curve", "cause"),
    [
        (textbook.cv_curve(), "no I-V curve"),
        (replace(textbook.iv_curve(), temperature=None), "give --temperature"),
        (
            Curve(voltage=np.linspace(-1, 1, 40), current=np.linspace(-1, 1, 40), temperature=300),
            "",
        ),
    ],
)
def test_without_a_fitted_diode_there_is_no_card(tmp_path, curve, cause):
    with pytest.raises(InputError, match=f"no SPICE model to write: .*{cause}"):
        export(analyze(curve), tmp_path / "d.lib")
    assert not list(tmp_path.iterdir())
