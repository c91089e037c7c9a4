"""The user's own diode, one sweep, the probe, and what a resumption keeps."""

import json
import textwrap

import pytest

from diodelab import acquisition, sim
from diodelab.app import own_diode, rehearsal
from diodelab.sim.physics.materials import MATERIALS

OWN = {"sample": "own:"}


def described(sample, more=""):
    return f"sample: {sample}\n{more}limits: {{current: 1 mA, voltage: 2 V}}\nsteps: [wait: 1 s]\n"


def test_the_simulated_diode_is_the_one_that_was_typed():
    devices = "devices: {A: {}, B: {area: 2 mm2, doping: 1e17 cm-3}}\n"
    text = described("{material: 4H-SiC, diameter: 300 um, doping: 5e15 cm-3}", devices)
    chosen = {"barrier_height": "1.4 eV", "ideality": ""}
    a, b = own_diode.own_diode(acquisition.parse_protocol(text).content, chosen).devices.values()
    assert (a.material, a.diameter, a.doping, a.ideality) == ("n-4H-SiC", 0.03, 5e15, 1.05)
    assert (b.contact_area, b.doping, b.barrier_height) == (0.02, 1e17, 1.4)


@pytest.mark.parametrize("material", MATERIALS)
def test_every_material_makes_a_diode_that_rectifies(material):
    setup = acquisition.parse_protocol(described(f"{{material: {material}, area: 1 mm2}}")).content
    diode = own_diode.own_diode(setup, {}).diode
    forward, reverse = (diode.current(sign * diode.polarity, 300) for sign in (1.5, -1.5))
    assert abs(forward) > 5 * abs(reverse)


def test_what_is_assumed_or_wrong_in_the_diode_is_said(client):
    verdict = client.call("check", text=described("{material: GaN}"), **OWN)["verdict"]
    assert verdict["notes"][0] == "No diameter is given, so the simulated diode's is 1 mm."
    assert verdict["diode"]["barrier_height"] == "0.95 eV"
    wrong = client.call("check", text=described("{}"), diode={"ideality": "0.5"}, **OWN)
    assert wrong["problems"] == ["The simulated diode: ideality: should be from 1 to 100"]


def test_a_served_bench_asks_on_the_page_and_is_resumed_at_new_addresses(client, folder, protocol):
    def asked():
        return client.until(lambda view: view["prompt"] or not view["busy"])["prompt"]

    with sim.serve("au-gaas", "keithley2400", private=True) as first:
        (folder / "old.yaml").write_text(first.bench_text, encoding="utf-8")
        client.call("start", text=protocol("prompt: Look"), bench="old.yaml", asking=True, out="r")
        assert asked()["text"] == "Look"
        client.call("stop")
        client.ending()
    shelf = client.call("shelf")
    assert (shelf["last_bench"], shelf["simulated_benches"]) == ("old.yaml", ["old.yaml"])
    with sim.serve("au-gaas", "keithley2400", private=True) as second:
        (folder / "new.yaml").write_text(second.bench_text, encoding="utf-8")
        client.call("finish", name="r.h5", bench="new.yaml")
        client.call("answer", key=asked()["key"])
        assert client.ending()["phase"] == "complete"


def test_a_resumed_simulation_keeps_its_diode_and_its_speed(client, folder, protocol, simulations):
    choices = {"diode": {"barrier_height": "0.77 eV"}, "speed": 20}
    client.call("start", text=protocol("wait: 10 h"), out="r", **OWN, **choices)
    for then in ("finish", None):
        client.until(lambda view: view["status"]["phase"] == "running")
        client.call("stop")
        assert client.ending()["phase"] == "interrupted"
        if then:
            client.call(then, name="r.h5")
    assert '"0.77 eV"' in simulations[-1].sample.text
    assert rehearsal.simulation_of(folder / "r.h5").speed == 20


def test_a_sweep_or_a_probe_needs_a_current_limit(client):
    for order in ({"sweep": {"start": "0 V", "stop": "1 V"}}, {"probe": {}}):
        assert "current limit" in client.refusal("start", **order, **OWN)


def test_a_protocol_is_listed_however_it_is_laid_out(client, folder, protocol):
    client.call("save", name="indented", text=textwrap.indent(protocol(), "  "))
    flowing = {"limits": {"current": "1 mA", "voltage": "1 V"}, "steps": [{"wait": "1 s"}]}
    client.call("save", name="flowing", text="# as JSON\n" + json.dumps(flowing))
    (folder / "other.yaml").write_text("jobs:\n  steps: []\n")
    listed = [item["key"] for item in client.call("shelf")["protocols"]]
    assert listed == ["flowing.yaml", "indented.yaml"]
