"""A run that stands still until its guardian has acted, at the worst moment, on every model."""

import time

import pytest
from freezes import ON_A_BUS, use_of
from thread_guardian import ThreadGuardian, let_time_pass

from diodelab.acquisition import RunFailedError
from diodelab.acquisition.safety import guardian, guardian_process
from diodelab.drivers.link.adapter import Link


@pytest.mark.parametrize("model", ON_A_BUS)
def test_a_run_that_wakes_switches_nothing_on(rig, model, monkeypatch):
    step, others = use_of(model)
    monkeypatch.setattr(guardian, "start_detached", ThreadGuardian)
    write, on_after, worst = Link._write_bytes, [], None

    def watched(link, content, **options):
        if not isinstance(link.port.send, type(watched)):  # the guardian's own
            return write(link, content, **options)
        if len(on_after) == worst:
            stand_still()
        try:
            return write(link, content, **options)
        finally:
            on_after.append(bool(lab.sim.truth().energised))

    def stand_still():
        for hours in range(1, 3000):  # a beat may still be on its way
            let_time_pass(3600 * hours, monkeypatch.setattr)
            time.sleep(0.02)
            if told:
                return

    told = []
    monkeypatch.setattr(guardian_process.Watch, "_notify", lambda _, message: told.append(message))
    monkeypatch.setattr(Link, "_write_bytes", watched)
    lab = rig(instruments=[model, *others], private=False)
    lab.run(step, more="contact_check: false")
    # The last message that switched something on.
    worst = max(n for n in range(1, len(on_after)) if on_after[n] and not on_after[n - 1])
    on_after.clear()
    lab = rig(instruments=[model, *others], private=False)
    with pytest.raises(RunFailedError, match="guardian"):
        lab.run(step, more="contact_check: false")
    assert "hung" in told[0]
    assert not any(on_after[worst:])
