"""A source without a compliance must not climb while a probe is up, since it may come down."""

import pytest

from diodelab.acquisition import RunFailedError, check, parse_protocol
from diodelab.acquisition.probing import probe
from diodelab.app.quick import probing_setup
from diodelab.common.errors import DiodelabError
from diodelab.drivers.roles.combined.voltage_drive import VoltageDrive

HEAD = """
sample: {material: n-GaAs, diameter: 1 mm, temperature: 295 K}
limits: {current: 5 mA, voltage: [-2 V, 1 V]}
contact_check: true
retries: 0
"""
UP = "iv: {from: 0 V, to: 0.4 V, step: 40 mV, compliance: 5 mA}"
DOWN = "iv: {from: 0.4 V, to: 0 V, step: 40 mV, compliance: 5 mA}"


@pytest.fixture
def levels(before):
    """Every voltage that the source is set to."""
    found = []
    before(VoltageDrive, "_move", lambda drive, count: found.append(drive._voltage(count)))
    return found


@pytest.mark.parametrize("source", ["keithley6517", "keithley6487"])
@pytest.mark.parametrize(
    ("step", "event", "number"),
    [(UP, "sweep_started", 1), (DOWN, "sweep_started", 1), (UP, "point", 4), (UP, "point", 9)],
    ids=["before a sweep", "before one from the top", "in a sweep", "at the compliance"],
)
def test_the_voltage_stays_where_a_landing_is_harmless(
    rig, at_event, levels, source, step, event, number
):
    lab = rig(instruments=source)
    at_event(event, number, lambda: lab.sim.inject("probe"))
    with pytest.raises(RunFailedError, match="has a probe lifted"):
        lab.run(step, head=HEAD)
    assert lab.sim.true_current(max(levels), 295) < 5.2e-3


def test_nor_does_the_contact_check_of_a_resumed_run_climb(rig, at_event, levels):
    lab = rig(instruments="keithley6517")
    at_event("sweep_started", 2, lambda: lab.sim.inject("probe"))
    with pytest.raises(RunFailedError):
        lab.run(UP, UP, head=HEAD)
    with pytest.raises(RunFailedError, match="has a probe lifted"):
        lab.resume()
    assert lab.sim.true_current(max(levels), 295) < 5.2e-3


def test_a_limit_that_is_passed_between_two_levels_cuts_the_output(rig, at_event, levels):
    lab = rig(instruments="keithley6517")
    at_event("point", 6, lambda: (lab.sim.inject("short"), levels.clear()))
    with pytest.raises(RunFailedError, match=r"beyond the limit of -?5 mA"):
        lab.run(UP, head=HEAD)
    assert len(levels) == 1


def test_so_does_a_probe_that_lands_in_the_first_contact_check(rig, levels, before):
    lab = rig("probe:for=100s", instruments="keithley6517")
    before(VoltageDrive, "_move", lambda *_: levels[-1:] > [0.5] and lab.sim._link.sleep(100))
    with pytest.raises(RunFailedError, match=r"beyond the limit of 5 mA"):
        lab.run(UP, head=HEAD)
    assert levels[-1] == max(levels)


@pytest.mark.parametrize(
    ("source", "limit", "noted"),
    [("keithley6517", 5, True), ("keithley6517", 10, False), ("keithley2400", 5, False)],
)
def test_check_says_when_the_source_can_pass_the_limit(rig, source, limit, noted):
    protocol = parse_protocol(HEAD.replace("5 mA", f"{limit} mA") + f"steps: [{UP}]")
    notes = check(protocol, rig(instruments=source).bench).notes
    assert any("up to 10 mA" in note for note in notes) == noted


def test_no_probe_is_set_down_on_a_source_that_could_pass_the_limit(rig, levels):
    bench, seen = rig(instruments="keithley6517").bench, []
    with pytest.raises(DiodelabError, match="can draw 10 mA"):
        probe(probing_setup(), bench, seen.append)
    assert not levels
    probe(probing_setup(), bench, seen.append, landing=False)
    probe(probing_setup("10 mA"), bench, seen.append)
    assert [sighting.state for sighting in seen] == ["diode"] * 2
