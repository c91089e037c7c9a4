import faults
import pytest

from diodelab.acquisition import RunFailedError
from diodelab.acquisition.engine.recording import Recording
from diodelab.acquisition.safety.guardian import Guardian
from diodelab.common.status import Status

IV = "iv: {from: 0 V, to: 0.3 V, step: 10 mV, compliance: 10 mA}"
CV = "cv: {from: 0 V, to: -1 V, step: 0.25 V, frequency: 1 MHz}"


@pytest.mark.parametrize("seed", range(5))
def test_random_faults_end_well(rig, tmp_path, seed):
    rig()
    trial = faults.trial(seed, tmp_path)
    assert trial.faults + trial.mishaps
    assert trial.claims["off"]
    assert trial.claims["complete"]
    assert trial.points > 10
    assert trial.problems == []


@pytest.mark.parametrize("fault", ["timeout", "late", "garble", "drop", "power-cycle"])
def test_a_fault_is_retried_and_logged(rig, fault):
    lab = rig(f"{fault}:smu:on=READ:after=1")
    lab.run(IV)
    (sweep,) = lab.stored.sweeps
    assert len(lab.said("retry")) == 1
    assert (sweep.columns["status"] & Status.RETRIED).any()
    assert sweep.columns["voltage"] == pytest.approx([k / 100 for k in range(31)], abs=1e-3)


def test_retries_are_bounded_and_the_run_can_be_resumed(rig):
    lab = rig(*[f"power-cycle:smu:on=READ:after={n}" for n in (1, 2, 3)])
    with pytest.raises(RunFailedError, match="tried 3 times") as caught:
        lab.run(IV, more="retries: 2")
    assert caught.value.result.safe
    assert len(lab.said("retry")) == 2
    assert lab.resume().outcome == "complete"


def test_the_heater_is_started_again_after_its_controller_lost_power(rig):
    lab = rig("power-cycle:thermostat:at=60s")
    lab.run(f"{{temperatures: 330 K, settle: {{timeout: 20 min}}, steps: [{IV}]}}")
    assert lab.stored.sweeps[0].columns["temperature"] == pytest.approx(330, abs=0.5)


def test_nothing_is_switched_on_again_once_the_guardian_has_acted(rig, monkeypatch):
    lab = rig("power-cycle:smu:on=READ:after=1")
    struck = property(lambda self: not lab.sim.truth().incidents)
    monkeypatch.setattr(Guardian, "alive", struck)
    with pytest.raises(RunFailedError, match="guardian"):
        lab.run(IV)
    truth = lab.sim.truth()
    assert all(reading.time <= truth.incidents[0].time for reading in lab.sim.readings())
    assert truth.energised == []


@pytest.mark.parametrize(
    ("fault", "cause"), [("probe", "open"), ("short", "short"), ("swap", "swapped")]
)
def test_the_contact_check_stops_a_long_run_before_it_heats(rig, fault, cause):
    lab = rig(f"{fault}:for=60s")
    with pytest.raises(RunFailedError, match=f"contact check: .*{cause}"):
        lab.run(f"{{temperatures: 350 K, steps: [{IV}, wait: 10 min]}}")
    truth = lab.sim.truth()
    assert truth.extremes.current <= 1.01e-3
    assert truth.extremes.temperature[1] < 296


@pytest.mark.parametrize(
    ("sample", "material"),
    [("cr-si", "n-Si"), ("tib2-sic", "n-6H-SiC"), ("al-si", "p-Si"), ("w-gaas-700", "n-GaAs")],
)
def test_the_contact_check_passes_a_sound_diode(rig, sample, material):
    lab = rig(sample=sample)
    head = f"sample: {{material: {material}}}\nlimits: {{current: 20 mA, voltage: 2 V}}\n"
    assert lab.run(IV, head=head, more="contact_check: true").outcome == "complete"
    assert lab.heard("message")[0].level == "info"


@pytest.mark.parametrize(
    ("step", "fault"),
    [(IV, "probe:on=READ:after=20:for=5s"), (IV, "probe:on=READ:for=0.4s"), (CV, "probe:for=9s")],
)
def test_a_sweep_with_a_lifted_probe_is_taken_again(rig, step, fault):
    lab = rig(fault)
    lab.run(step)
    spoiled, good = lab.stored.sweeps
    assert spoiled.flags.keys() & {"contact_lost", "contact_doubtful"}
    assert (good.outcome, good.flags) == ("complete", {})
    assert [sweep.number for sweep in lab.stored.counted_sweeps()] == [good.number]


def test_a_probe_that_stays_up_stops_the_run(rig):
    lab = rig("probe:on=READ:after=20")
    with pytest.raises(RunFailedError, match="has a probe lifted"):
        lab.run(IV)
    assert lab.sim.truth().energised == []


def test_a_reverse_current_that_vanishes_is_flagged_but_stops_nothing(rig, before):
    lab, reverse = rig(), "iv: {values: [-0.5 V, -1 V]}"
    before(Recording, "__init__", lambda *given: given[-1].sweep == 3 and lab.sim.inject("probe"))
    assert lab.run(IV, reverse, f"{{repeat: 2, steps: [{reverse}]}}", more="retries: 1").safe
    sweeps = lab.stored.sweeps[2:]
    assert [sweep.outcome for sweep in sweeps] == ["repeated", "complete", "complete"]
    assert all("contact_doubtful" in sweep.flags for sweep in sweeps)


@pytest.mark.parametrize("step", [IV, CV])
def test_a_resumed_run_remembers_what_the_sample_did(rig, before, step):
    lab = rig()
    before(Recording, "__init__", lambda *given: given[-1].sweep == 2 and lab.sim.inject("probe"))
    with pytest.raises(RunFailedError, match="has a probe lifted"):
        lab.run(step, step, more="retries: 0")
    with pytest.raises(RunFailedError, match="has a probe lifted"):
        lab.resume()


def test_a_lifted_probe_is_noticed_on_a_current_source_too(rig, before):
    lab = rig(instruments=["keithley220", "keithley614", "keithley199"])
    before(Recording, "__init__", lambda *given: given[-1].sweep == 2 and lab.sim.inject("probe"))
    with pytest.raises(RunFailedError, match="has a probe lifted"):
        lab.run(IV, IV, more="retries: 0")
    assert lab.sim.truth().energised == []
