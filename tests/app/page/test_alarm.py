"""The page says what may be on, whatever became of the run, the instruments or the server."""

import json
import time

from diodelab import sim
from diodelab.app.page import Page, status
from diodelab.common import simulation_link
from support.project import frozen, start

ENDLESS = "iv: {from: 0.1 V, to: 0.25 V, points: 5000, delay: 1 s}"
ON = "MAY STILL BE ON"


def measuring(view):
    return view["run"] and view["sweep"] and view["sweep"]["points"] > 2


def test_the_alarm_outlasts_resume_and_a_restart_until_it_is_answered(folder, protocol, client_of):
    with Page(folder) as page, client_of(page) as client:
        with sim.serve("au-gaas", "keithley2400", speed=50) as simulation:
            (folder / "b.yaml").write_text(simulation.bench_text, encoding="utf-8")
            client.call("start", text=protocol(ENDLESS), bench="b.yaml", out="run")
            assert ON not in json.dumps(client.until(measuring))
        assert not client.ending()["safe"]
        client.call("finish", name="run.h5")
        assert not client.ending()["safe"]
    with Page(folder) as page, client_of(page) as client:
        client.call("off")
        client.call("off_by_hand", keys=["an alarm that has gone"])
        (alarm,) = client.call("live")["alarms"]
        assert f"smu at {simulation.addresses['smu']}".replace("TCPIP", "TCPIP0") in alarm["text"]
        assert ON in alarm["text"]
        client.call("off_by_hand", keys=[alarm["key"]])
        assert client.call("live")["alarms"] == []


def test_a_frozen_bench_shows_and_the_server_lives_on(client, folder, protocol, monkeypatch):
    """The server is this very process, so a guardian that ended it would end the tests."""
    monkeypatch.setattr(status, "SILENT_SECONDS", 0.5)
    monkeypatch.setattr(simulation_link, "CLOCK_SECONDS", 60.0)
    options = ["--instruments", "keithley2400", "--speed", "10", "--bench-out", "b.yaml"]
    with start("sim", "serve", "au-gaas", *options, cwd=folder) as bench:
        try:
            while not (folder / "b.yaml").exists():
                assert bench.poll() is None
                time.sleep(0.05)
            text = protocol(ENDLESS, more="hang_timeout: 3 s\ncontact_check: false\n")
            client.call("start", text=text, bench="b.yaml")
            client.until(measuring)
            with frozen(bench):
                view = client.until(lambda view: view["status"]["phase"] != "running")
                assert "reply" in view["status"]["activity"]
                client.until(lambda view: view["alarms"])
                time.sleep(1.0)
            assert client.ending()["phase"] == "failed"
            client.until(lambda view: not view["alarms"])
        finally:
            bench.kill()
