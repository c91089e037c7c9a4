import math
from dataclasses import replace

import numpy as np
import pytest

from diodelab.analysis import Device
from diodelab.analysis.pipeline import assemble
from support.textbook import GAAS, analysed, codes, values

DIAMETERS = np.array([0.02, 0.04, 0.08, 0.12])
DOTS = [(math.pi * size**2 / 4, math.pi * size) for size in DIAMETERS]
FINGERS = [(1e-3, perimeter) for perimeter in (0.13, 0.5, 1.0, 3.0)]


def compared(*results):
    (comparison,) = assemble(results).comparisons
    return comparison


def device(name, ideality=1.1, current=1e-9, kelvin=300.0, **fields):
    return analysed(kelvin, current, ideality, device=replace(GAAS, name=name, **fields))


def test_like_devices_give_a_mean_and_a_spread():
    comparison = compared(
        *(device(f"a{n}", n, group="as grown") for n in (1.1, 1.2, 1.3)),
        *(device(f"b{n}", n, group="annealed") for n in (1.02, 1.04)),
        device("lone", 2.0),
    )
    assert len(comparison.devices) == 6
    assert list(comparison.groups) == ["as grown", "annealed"]
    mean = comparison.groups["as grown"]["ideality"]
    assert (mean.value, mean.stderr) == pytest.approx((1.2, 0.1 / math.sqrt(3)))
    assert comparison.spreads["as grown"]["ideality"] == pytest.approx(0.1)
    assert "three like devices" in comparison.scaling.skipped


def test_only_what_is_alike_is_averaged():
    assert not compared(device("a"), device("b", material="n-Si")).groups
    mean = compared(device("a", area=1e-3), device("b", current=4e-9, area=4e-3)).groups["all"]
    assert values(mean) == pytest.approx({"ideality": 1.1, "saturation_current_density": 1e-6})


def test_devices_are_compared_only_near_one_temperature():
    assert not assemble([device("a"), device("b", kelvin=320.0)]).comparisons
    assert codes(compared(device("a"), device("b", kelvin=303.0))) == {"temperatures_differ"}


@pytest.mark.parametrize("sizes", [DOTS, FINGERS], ids=["dots", "fingers"])
@pytest.mark.parametrize(
    ("follows", "bulk", "edge"), [("area", 1e-6, 0), ("perimeter", 0, 1e-8), ("both", 1e-6, 1e-8)]
)
def test_the_current_follows_area_or_perimeter(sizes, follows, bulk, edge):
    scatter = (1.01, 0.99, 1.005, 0.995)
    currents = [(bulk * a + edge * p) * k for (a, p), k in zip(sizes, scatter, strict=True)]
    comparison = compared(
        *(
            device(str(current), current=current, area=area, perimeter=perimeter)
            for current, (area, perimeter) in zip(currents, sizes, strict=True)
        )
    )
    assert comparison.scaling.details["follows"] == follows
    assert ("not_area_scaling" in codes(comparison)) == (follows != "area")
    found = values(comparison.scaling.parameters)
    assert found["area_current"] == pytest.approx(bulk, abs=5e-8)
    assert found["perimeter_current"] == pytest.approx(edge, abs=5e-10)


def test_groups_share_the_exponent_and_need_no_perimeter():
    results = [
        analysed(300.0, level * area, 1.1, device=Device(area=area, group=str(level)))
        for level in (1e-6, 1e-3)
        for area, _ in DOTS[:2]
    ]
    assert values(compared(*results).scaling.parameters) == pytest.approx({"exponent": 1})
