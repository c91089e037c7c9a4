import re

import pytest

from diodelab import protocols
from diodelab.acquisition import check, parse_bench, parse_protocol
from diodelab.acquisition.protocol.plan import Connect, make_plan
from diodelab.common.errors import InputError

LIMITS = "limits: {current: 20 mA, voltage: [-3 V, 1.5 V], temperature: [77 K, 450 K]}\n"
IV = "iv: {from: 0 V, to: 0.5 V, step: 0.1 V}"
CV = "cv: {from: 0 V, to: -1 V, step: 0.5 V, frequency: 1 MHz}"
SMU_ONLY = 'instruments:\n  smu: {model: keithley2400, address: "GPIB0::24::INSTR"}\n'


def protocol(*steps, more=""):
    """Its first step stands on line 3."""
    text = LIMITS + "steps:\n" + "".join(f"  - {step}\n" for step in steps) + more
    return parse_protocol(text, "p.yaml")


def plan(*steps, more=""):
    return make_plan(protocol(*steps, more=more)).steps


@pytest.mark.parametrize(
    ("grid", "levels"),
    [
        ("from: -0.2 V, to: 0.1 V, step: 100 mV", [-0.2, -0.1, 0.0, 0.1]),
        ("from: 0 V, to: -0.25 V, step: 100 mV", [0.0, -0.1, -0.2, -0.25]),
        ("from: 0 V, to: 0.2 V, points: 3, back: true", [0.0, 0.1, 0.2, 0.1, 0.0]),
        ("from: 1 uA, to: 1 mA, points: 4, spacing: log", [1e-6, 1e-5, 1e-4, 1e-3]),
        ("from: -1 mV, to: -0.1 V, points: 3, spacing: log", [-1e-3, -1e-2, -0.1]),
        ("values: [0.3 V, 10 mV]", [0.3, 0.01]),
    ],
)
def test_levels_are_exactly_those_written(grid, levels):
    (sweep,) = plan(f"iv: {{{grid}}}")
    assert list(sweep.levels()) == levels
    assert sweep.spec.count == len(levels)


def test_the_unit_chooses_the_source_and_the_limits_give_the_compliance():
    volts, forward, reverse = plan(IV, "iv: {values: [1 mA]}", "iv: {values: [-1 uA]}")
    assert (volts.settings.source, volts.settings.compliance) == ("voltage", 0.02)
    assert (forward.settings.source, forward.settings.compliance) == ("current", 1.5)
    assert reverse.settings.compliance == 3.0


def test_each_frequency_has_its_own_bias_sweep():
    (sweep,) = plan("cv: {values: [0 V, -1 V], frequency: [1 kHz, 1 MHz]}")
    assert list(sweep.levels()) == [(0, 1e3), (-1, 1e3), (0, 1e6), (-1, 1e6)]


def test_each_bias_has_its_own_frequency_sweep():
    sweeps = plan("cf: {values: [1 kHz, 1 MHz], bias: [0 V, -1 V]}")
    assert [list(sweep.levels()) for sweep in sweeps] == [[(x, 1e3), (x, 1e6)] for x in (0, -1)]


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        ("iv: {from: 0 V, to: 2 V, step: 0.1 V}", "2 V is beyond the voltage limit of 1.5 V"),
        ("iv: {values: [0 V, -4 V, 0 V]}", "-4 V is beyond the voltage limit of -3 V"),
        ("iv: {values: [21 mA]}", "21 mA is beyond the current limit"),
        ("iv: {values: [1 V], compliance: 1 A}", "compliance of 1 A is beyond"),
        ("iv: {values: [1 mA], compliance: 2 V}", "compliance of 2 V is beyond"),
        ("iv: {values: [1 V], compliance: 1 V}", "is a voltage; write a current"),
        ("iv: {from: 0 V, to: 0.5, step: 0.1 V}", "'0.5' has no unit"),
        ("iv: {from: 0 V, to: 0.5 V, stepp: 0.1 V}", "did you mean 'step'"),
        ("iv: {from: 0 V, to: 0.5 V, step: 0 V}", "the step is zero"),
        ("iv: {from: 0 V, to: 0.5 V, step: 1 pV}", "at most 5,000,000"),
        ("iv: {from: 0 V, to: 1 V, points: 9, spacing: log}", "through zero"),
        ("iv: {from: -1 V, to: 1 V, points: 20, spacing: adaptive}", "one side"),
        ("iv: {values: [1 V], source: current}", "unknown key 'source'"),
        ("cv: {values: [0 V]}", "'frequency' is missing"),
        ("cv: {values: [-3 V], frequency: 1 MHz}", "with its signal reaches"),
        ("cf: {values: [1 kHz], bias: 2 V}", "beyond the voltage limit"),
        ("temperatures: [300 K, 500 K]", "500 K is outside the temperature limits"),
        ("temperatures: [300]", "has no unit"),
        ("{temperatures: 300 K, settle: {for: 2 h, timeout: 1 h}}", "can never settle"),
        ("{ramp: {from: 300 K, to: 460 K, rate: 1 K/min, every: 5 K}, steps: [wait: 1 s]}", "460"),
        ("{repeat: 999999, steps: [{repeat: 999999, steps: [wait: 1 s]}]}", "at most 100,000"),
        ("{wait: 1 s, prompt: hello}", "are two steps"),
        ("repeat: 3", "needs 'steps'"),
        ("iv:", "'iv' is empty"),
    ],
)
def test_a_mistake_is_refused_with_its_line_and_cause(step, cause):
    with pytest.raises(InputError, match=rf"p\.yaml, line 4: .*{re.escape(cause)}"):
        check(protocol(IV, step))


@pytest.mark.parametrize(
    ("step", "cause"),
    [
        (CV, "no instrument for C-V"),
        ("temperatures: 300 K", "no thermostat"),
        ("iv: {values: [1 V], nplc: 20}", "0.01 to 10 line cycles"),
    ],
)
def test_what_the_bench_cannot_do_is_refused(step, cause):
    with pytest.raises(InputError, match=f"line 4: .*{cause}"):
        check(protocol(IV, step), parse_bench(SMU_ONLY, "bench"))


def test_without_a_bench_an_instruments_limit_is_only_a_note():
    verdict = check(protocol("iv: {values: [1 V], nplc: 20}"))
    assert any("line cycles" in note for note in verdict.notes)


def test_a_command_for_a_shell_is_refused():
    with pytest.raises(InputError, match="line 4: on_finish: should be a list"):
        protocol(IV, more="on_finish: mail me\n")


@pytest.mark.parametrize(
    ("order", "changes"), [("as_written", 9), ("grouped", 5), ("two_passes", 1)]
)
def test_the_order_decides_how_often_the_cables_move(order, changes):
    loop = f"{{temperatures: {{from: 300 K, to: 400 K, step: 25 K}}, steps: [{IV}, {CV}]}}"
    steps = plan(loop, more=f"order: {order}\n")
    assert sum(isinstance(step, Connect) for step in steps) == changes
    measured = []
    for step in steps:
        if step.state == "temperature":
            kelvin = step.goal.setpoint
        elif step.points:
            measured.append((kelvin, step.role))
    assert sorted(measured) == [(t, role) for t in range(300, 401, 25) for role in ("cv", "iv")]


def test_no_sweep_is_moved_past_a_wait():
    kinds = [str(step)[:4] for step in plan(IV, CV, "wait: 1 s", IV) if type(step) is not Connect]
    assert kinds == ["I-V ", "C-V ", "Wait", "I-V "]


def test_an_outer_loop_comes_back_to_its_temperature():
    steps = plan(f"{{temperatures: 300 K, steps: [{{temperatures: 350 K, steps: [{IV}]}}, {IV}]}}")
    assert [step.state and step.goal.setpoint for step in steps] == [300, 350, None, 300, None]


def test_the_verdict_counts_what_will_be_measured():
    verdict = check(protocol(f"{{repeat: 2, steps: [{IV}, wait: 100 s]}}"))
    assert (verdict.sweeps, verdict.points) == (2, 12)
    assert verdict.seconds == pytest.approx(200 + verdict.measuring_seconds)
    assert verdict.steps[0].words == "I-V 0 V to 0.5 V, 6 points"


@pytest.mark.parametrize("name", protocols.names())
def test_every_shipped_protocol_suits_the_usual_bench(name):
    verdict = check(protocols.path_of(name))
    assert verdict.sweeps
    assert not [note for note in verdict.notes if note.startswith("On that bench")]
