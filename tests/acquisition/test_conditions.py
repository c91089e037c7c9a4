import pytest

from diodelab.acquisition import Control, check, parse_protocol, session
from diodelab.common.conditions import parse_condition
from diodelab.common.errors import InputError

IV = "iv: {values: [0 V]}"
LAMP = ["keithley2400", "keithley2400:sets=light:name=lamp"]
SHORT_CIRCUIT = -0.1 * 7.854e-3 * 1e-3  # A for each mW/cm², at 0.1 A/W


def lit(lab):
    """What each sweep says of the light, and how many mW/cm² the diode felt."""
    return [
        (s.conditions.get("light", {}).get("value"), round(s.columns["current"][0] / SHORT_CIRCUIT))
        for s in lab.stored.counted_sweeps()
    ]


@pytest.fixture
def lab(rig):
    return lambda instruments=LAMP[:1]: rig(sample="ideal-si", instruments=instruments)


@pytest.mark.parametrize(
    ("text", "condition"),
    [
        ("50 kGy", (50, "kGy")),
        ("−1e3cm-2", (-1000, "cm-2")),
        (3, (3, "")),
        ("as grown", ("as grown", "")),
        ("2024-03-01", ("2024-03-01", "")),
        (True, ("true", "")),
    ],
)
def test_a_condition_keeps_the_users_unit(text, condition):
    assert parse_condition(text) == condition


def test_what_the_operator_sets_stays_after_its_loop(lab):
    lab = lab()
    lab.run(IV, f"{{vary: {{light: [dark, 20 mW/cm2]}}, steps: [{IV}]}}", IV)
    assert lit(lab) == [(None, 0), ("dark", 0), (20, 20), (20, 20)]


def test_a_source_goes_off_after_its_loop(lab):
    lab = lab(LAMP)
    lab.run(f"{{vary: {{light: [5 mA, 20 mA]}}, steps: [{IV}]}}", IV)
    assert lit(lab) == [(5, 5), (20, 20), (None, 0)]
    assert lab.heard("condition")[1].instruments["lamp"]["current"] == pytest.approx(0.02, 0.01)
    assert ["lamp"] in [event.others for event in lab.heard("outputs")]


def test_a_source_keeps_to_its_own_limits(lab):
    with pytest.raises(InputError, match="line 5: light = 1 A is beyond the limits of lamp"):
        lab(LAMP).run(f"{{vary: {{light: [1 A]}}, steps: [{IV}]}}")


def test_a_resumption_sets_the_condition_again(lab, at_event):
    lab, control = lab(LAMP), Control()
    at_event("sweep_started", 4, control.stop)
    lab.run(f"{{vary: {{light: [5 mA, 20 mA]}}, steps: [{IV}, {IV}]}}", IV, control=control)
    assert lab.sim.truth().energised == []
    lab.resume()
    assert lit(lab) == [(5, 5), (5, 5), (20, 20), (20, 20), (None, 0)]


def test_a_pause_switches_the_source_off_and_on_again(lab, at_event):
    lab, control, energised = lab(LAMP), Control(), []
    at_event("sweep_started", 1, control.pause)

    def carry_on(event):
        if getattr(event, "code", "") == "paused":
            energised.append(lab.sim.truth().energised)
            control.resume()

    lab.run(f"{{vary: {{light: 5 mA}}, steps: [{IV}]}}", control=control, listeners=[carry_on])
    assert (energised, lit(lab)) == ([[]], [(5, 5)])


def test_a_function_sets_a_condition_in_a_run_and_in_a_loop_of_ones_own(lab):
    first, second, given = lab(), lab(), []
    setters = {"field": given.append}
    first.run(f"{{vary: {{field: [1 T, 2 T]}}, steps: [{IV}]}}", setters=setters)
    limits = {"current": "1 mA", "voltage": "1 V"}
    with session(second.bench, second.file, limits=limits, setters=setters) as own:
        own.set("field", "3 T")
        own.do(IV)
    assert [(each.value, each.unit) for each in given] == [(1, "T"), (2, "T"), (3, "T")]
    assert second.stored.sweeps[0].conditions == {"field": {"value": 3, "unit": "T"}}


@pytest.mark.parametrize(
    ("vary", "cause"),
    [
        ("{a: [1], b: [2]}", "name one condition"),
        ("{dose: []}", "is empty"),
        ("{dose: ['1,5 kGy']}", "use a decimal point"),
        ("{dose: [{a: 1}]}", "should be a number with its unit"),
        ("{temperature: [300 K]}", "use 'temperatures'"),
    ],
)
def test_a_mistake_is_refused_with_its_line(vary, cause):
    with pytest.raises(InputError, match=f"line 2: .*{cause}"):
        check(parse_protocol(f"limits: {{current: 1 mA, voltage: 1 V}}\nsteps: [vary: {vary}]"))
