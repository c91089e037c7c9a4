import pytest

from diodelab.acquisition import check, parse_protocol

HEAD = "limits: {current: 10 mA, voltage: 2.5 V}\ncontact_check: false\n"


@pytest.mark.parametrize("model", ["keithley2400", "keithley2400:link=serial", "keithley2450"])
@pytest.mark.parametrize(
    "how", ["spacing: linear", "spacing: adaptive", "stop_at_compliance: true"]
)
def test_the_estimate_holds_for_levels_taken_in_lists_or_one_by_one(rig, model, how):
    lab = rig(sample="tib2-sic", instruments=[model])
    lab.run("wait: 1 s", f"iv: {{from: 0 V, to: 1.5 V, points: 60, {how}}}", head=HEAD)
    stored = lab.stored
    predicted = check(parse_protocol(stored.header.protocol), lab.bench).measuring_seconds
    began, ended = (event.time for event in lab.heard("step_done"))
    assert len(stored.sweeps[0]) == 60
    assert predicted == pytest.approx(ended - began, rel=0.15)


@pytest.mark.parametrize("sample", ["tib2-sic", "pt-ga2o3", "au-gaas"])
def test_where_the_time_depends_on_the_sample_a_range_holds_it(rig, sample):
    lab = rig(sample=sample, instruments=["keithley6517"])
    lab.run("wait: 1 s", "iv: {from: 0 V, to: 1 V, points: 21, compliance: 1 mA}", head=HEAD)
    verdict = check(parse_protocol(lab.stored.header.protocol), lab.bench)
    began, ended = (event.time for event in lab.heard("step_done"))
    least, most = verdict.measuring_range
    assert least < ended - began < most < 10 * least
    assert "depending on the sample" in verdict.notes[-1]
