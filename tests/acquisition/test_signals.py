import signal
import threading
import time

import pytest

from diodelab.acquisition import RunInterrupted, parse_bench
from diodelab.acquisition.engine import control
from diodelab.acquisition.safety.supervision import Supervisor
from diodelab.runfile.writer import RunWriter

IV = "iv: {from: 0 V, to: 0.3 V, step: 10 mV, compliance: 10 mA}"
WARM = f"{{temperatures: 296 K, settle: {{for: 5 s}}, steps: [{IV}]}}"
SIGNALS = [getattr(signal, name) for name in control.SIGNALS if hasattr(signal, name)]


@pytest.mark.parametrize("number", SIGNALS)
def test_signals_spoil_neither_storing_nor_switching_off(rig, before, number):
    lab, handler = rig(), signal.signal(number, signal.default_int_handler)
    before(
        RunWriter,
        "append",
        lambda _, e: e.event == "point" and signal.raise_signal(number),
    )
    before(Supervisor, "_make_safe", lambda _: signal.raise_signal(number))
    with pytest.raises(RunInterrupted) as caught:
        lab.run(WARM)
    assert signal.signal(number, handler) is signal.default_int_handler
    assert (caught.value.result.outcome, caught.value.result.safe) == ("interrupted", True)
    assert lab.sim.truth().energised == []
    assert 0 < len(lab.heard("point")) == len(lab.stored.sweeps[0]) < 31
    assert lab.stored.outcome == lab.stored.sweeps[0].outcome == "interrupted"


@pytest.mark.skipif(not hasattr(signal, "pthread_kill"), reason="needs a signal from a thread")
def test_one_ctrl_c_gets_out_of_a_read_that_would_take_an_hour(rig, monkeypatch):
    monkeypatch.setattr(control, "GRACE_SECONDS", 0.05)
    lab = rig("timeout:smu:on=READ")
    lab.bench = parse_bench(lab.sim.bench_text + "timeout: 600 s\n", "bench")

    def press():
        while not lab.sim.truth().incidents:
            time.sleep(0.02)
        signal.pthread_kill(threading.main_thread().ident, signal.SIGINT)

    threading.Thread(target=press, daemon=True).start()
    with pytest.raises(RunInterrupted, match="Ctrl-C"):
        lab.run(WARM)
    assert lab.sim.truth().energised == []
