"""What a request may not do."""

import contextlib
import json
import socket
import sys
from urllib.parse import urlsplit

import httpx
import pytest

from diodelab.app.page import Page, uploads
from diodelab.app.page.folder import Folder
from diodelab.app.page.routes import application
from diodelab.app.page.runs import Runs
from diodelab.common.errors import InputError

SIMULATED = {"sample": "shipped:au-gaas"}


def link(path, target):
    with contextlib.suppress(OSError):
        path.symlink_to(target, target.is_dir())
    if not path.is_symlink():  # Wine reports success, and makes none
        pytest.skip("this account may not make symbolic links")


def test_every_route_needs_the_token(client, folder):
    routes = application(Folder(folder), Runs(Folder(folder))).routes
    assert len(routes) > 10
    for route in routes:
        path, method = route.path.replace("{name}", "main.js"), min(route.methods)
        for prefix in ("", "/", f"/{client.token[:-1]}", f"/{client.token}x", "/é"):
            assert client.request(method, client.origin + prefix + path).status_code == 403
    assert client.get(f"{client.origin}/?token=wrong").status_code == 403
    assert client.get(f"{client.origin}/?token={client.token}").status_code == 200
    assert client.get("static/main.js").headers["content-type"].startswith("text/javascript")


def test_it_serves_the_loopback_with_a_new_token_each_time(served, folder):
    with Page(folder) as other:
        first, second = urlsplit(served.url), urlsplit(other.url)
    assert first.hostname == "127.0.0.1"
    assert not served.exposed
    assert first.query != second.query
    assert len(first.query) >= len("token=") + 32
    with pytest.raises(httpx.ConnectError):
        httpx.get(other.url, trust_env=False)


def test_other_sites_are_refused_even_with_the_token(client):
    port = urlsplit(client.origin).port
    for headers in (
        {"Origin": "http://example.org"},
        {"Origin": "null"},
        {"Origin": f"http://127.0.0.1:{port + 1}"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
        {"Host": f"example.org:{port}", "Origin": f"http://example.org:{port}"},
        {"Host": f"127.0.0.1.example.org:{port}"},
        {"Host": f"192.0.2.1:{port}"},
        {"Host": "["},
    ):
        assert client.post("api/live", headers=headers).status_code == 403, headers
    tunnelled = {"Host": "localhost:9000", "Origin": "http://localhost:9000"}
    for headers in ({"Origin": client.origin}, tunnelled):
        assert client.post("api/live", headers=headers).status_code == 200


def test_the_page_may_not_be_framed_or_load_from_elsewhere(client):
    policy = client.get("").headers["content-security-policy"]
    assert "default-src 'none'; script-src 'self';" in policy
    assert "frame-ancestors 'none'" in policy
    assert client.get("api/stop").status_code == 405
    assert client.get("static/..%2Froutes.py").status_code == 404


def test_a_wrong_folder_or_port_is_explained(folder):
    with pytest.raises(InputError, match="is not a folder"):
        Page(folder / "missing")
    with socket.create_server(("127.0.0.1", 0)) as taken:
        busy = Page(folder, port=taken.getsockname()[1])
        with pytest.raises(InputError, match="cannot serve the page"), busy:
            pass


def test_nothing_outside_the_folder_is_read(client, folder, diode_csv, protocol):
    outside = folder.parent
    (outside / "d.csv").write_text(diode_csv())
    (outside / "p.yaml").write_text(protocol())
    (folder / "own.csv").write_text(diode_csv())
    (folder / ".hidden.csv").write_text(diode_csv())
    link(folder / "d.csv", outside / "d.csv")
    link(folder / "p.yaml", outside / "p.yaml")
    link(folder / "door", outside)
    for name in ("../d.csv", "..\\d.csv", str(outside / "d.csv"), "C:d.csv", "d.csv", "door/d.csv"):
        for action, request in {
            "study": {"files": [name]},
            "download": {"files": [name], "kind": "csv"},
            "finish": {"name": name},
            "protocol": {"name": name.replace("d.csv", "p.yaml")},
            "start": {"text": protocol(), "sample": name},
        }.items():
            assert "not in the page's folder" in client.refusal(action, **request), (action, name)
        sheet = {"options": {"devices": name}}
        assert "not in the page's" in client.refusal("study", files=["own.csv"], choices=sheet)
    for name in (".hidden.csv", "*.csv", "a\0b", "x" * 5000, ""):
        assert "the page's folder" in client.refusal("study", files=[name])
    assert [entry["name"] for entry in client.call("files")["files"]] == ["own.csv"]
    assert client.call("shelf")["protocols"] == []


def test_nothing_outside_the_folder_is_written(client, folder, diode_csv, protocol):
    outside = folder.parent / "outside"
    outside.mkdir()
    (folder / "d.csv").write_text(diode_csv())
    link(folder / "uploads", outside)
    for name in ("p.yaml", "run.h5", "d.csv.analysis.json"):
        link(folder / name, outside / name)
    assert client.upload("d.csv", b"1").status_code == 400
    for name in ("p.yaml", "../outside/p.yaml"):
        client.refusal("save", name=name, text=protocol())
        client.refusal("save", name=name, text=protocol(), replace=True)
    for name in ("run.h5", "../outside/run.h5"):
        client.refusal("start", text=protocol(), out=name, **SIMULATED)
    assert "Not saved" in client.call("study", files=["d.csv"], choices={}, save=True)["saved"]
    assert list(outside.iterdir()) == []


def test_uploads_are_limited_and_replace_nothing(client, folder, monkeypatch):
    monkeypatch.setattr(uploads, "MOST_BYTES", 1000)
    assert client.upload("big.csv", b"0" * 1001).status_code == 413
    assert client.upload("unstated.csv", iter([b"0" * 600] * 2)).status_code == 413
    for name in ("../x.csv", "a/b.csv", "a\\b.csv", ".x", "NUL.csv", "x:y", "", "x" * 300):
        assert "cannot be the name" in client.upload(name, b"1").json()["error"]
    assert list((folder / "uploads").iterdir()) == []
    names = [client.upload("µ 300K.csv", content).json()["name"] for content in (b"1", b"2", b"1")]
    assert names == ["uploads/µ 300K.csv", "uploads/2/µ 300K.csv", "uploads/µ 300K.csv"]
    assert (folder / names[0]).read_bytes() == b"1"


def test_uploads_leave_room_for_a_run(client, monkeypatch):
    monkeypatch.setattr(uploads, "SPARE_BYTES", 10**18)
    assert "nearly full" in client.upload("d.csv", b"1").json()["error"]


@pytest.mark.parametrize("body", [b"{", b"[]", b'{"files": []}', b'{"files": [1]}', b"\xff"])
def test_a_malformed_request_is_refused(client, body):
    response = client.post("api/study", content=body)
    assert response.status_code == 400
    assert response.json()["error"]


def test_a_request_cannot_choose_a_command(client, folder, protocol):
    note = "import sys, pathlib; pathlib.Path(sys.argv[1]).write_text(sys.argv[2])"
    command = json.dumps([sys.executable, "-c", note, str(folder / "ran.txt"), "{name}"])
    text = protocol(more=f"on_finish: {command}\n")
    assert "names a command" in client.refusal("start", text=text, **SIMULATED)
    assert "names a command" in client.refusal("save", name="mine.yaml", text=text)
    dropped = client.upload("mine.yaml", text.encode()).json()["name"]
    assert "names a command" in client.refusal("start", text=text, source=dropped, **SIMULATED)

    (folder / "mine.yaml").write_text(text, encoding="utf-8")
    edited = text + "name: other\n"
    assert "names a command" in client.refusal("start", text=edited, **SIMULATED)
    assert not (folder / "ran.txt").exists()
    client.call("start", text=text, source="chosen-by-the-request.yaml", **SIMULATED)
    assert client.ending()["phase"] == "complete"
    assert (folder / "ran.txt").read_text() == "mine"


def test_a_request_cannot_choose_an_instrument(client, folder, protocol):
    bench = 'instruments:\n  smu: {model: keithley2400, address: "TCPIP::127.0.0.1::1::SOCKET"}\n'
    dropped = client.upload("bench.yaml", bench.encode()).json()["name"]
    assert "not one of the folder's" in client.refusal("start", text=protocol(), bench=dropped)
    assert "unknown key" in client.refusal("save", name="bench.yaml", text=bench)
    (folder / "bench.yaml").write_text(bench)
    client.refusal("save", name="bench.yaml", text=protocol(), replace=True)
    assert (folder / "bench.yaml").read_text() == bench
    assert "never resumed" in client.refusal("finish", name=dropped)
