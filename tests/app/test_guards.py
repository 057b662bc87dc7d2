"""The guards, tried on the server that these tests have started."""

import http.client
import socket
from importlib.metadata import version

import psutil
import pytest
from playwright.sync_api import expect

import specc
from specc.app.guards import BODY_LIMIT
from specc.app.project import Project
from tests.support.app import SHOP, App

STATIC = f"/_nicegui/{version('nicegui')}/static/nicegui.css"
SOCKET = "/_nicegui_ws/socket.io/?EIO=4&transport=websocket"
UPGRADE = {
    "Connection": "Upgrade",
    "Upgrade": "websocket",
    "Sec-WebSocket-Version": "13",
    "Sec-WebSocket-Key": "c3BlY2Mgc3BlY2Mgc3BlYw==",
}


def ask(app, path, headers=None, method="GET"):
    connection = http.client.HTTPConnection("127.0.0.1", app.port, timeout=60)
    connection.request(method, path, headers=headers or {})
    response = connection.getresponse()
    connection.close()
    return response


def cookie(app):
    return {"Cookie": f"specc-{app.port}={app.token}"}


def test_it_listens_on_the_loopback_address_only(app):
    listening = [own.laddr for own in psutil.Process(app.process.pid).net_connections() if own.status == "LISTEN"]
    assert listening == [("127.0.0.1", app.port)]


@pytest.mark.parametrize(
    ("path", "headers", "status"),
    [("/", {}, 200), (STATIC, {}, 200), ("/results/none.html", {}, 404), (SOCKET, UPGRADE, 101)],
)
def test_each_request_needs_the_token_and_the_apps_own_host_and_origin(app, path, headers, status):
    admitted = headers | cookie(app)
    assert ask(app, path, admitted | {"Origin": app.origin}).status == status
    for refused in (
        headers,
        headers | {"Cookie": f"specc-{app.port}=wrong"},
        headers | {"Cookie": f"specc-{app.port + 1}={app.token}"},
        admitted | {"Host": f"example.invalid:{app.port}"},
        admitted | {"Origin": "http://example.invalid"},
        admitted | {"Origin": f"http://127.0.0.1:{app.port + 1}"},
        admitted | {"Origin": "null"},
        admitted | {"Sec-Fetch-Site": "same-site"},
    ):
        assert ask(app, path, refused).status == 403, refused


def test_the_token_in_the_address_gives_a_cookie_that_scripts_cannot_read(app):
    response = ask(app, f"/?token={app.token}")
    assert response.headers["Set-Cookie"] == f"{cookie(app)['Cookie']}; Path=/; HttpOnly; SameSite=Strict"
    assert response.headers["Referrer-Policy"] == "no-referrer"
    for wrong in ("", "wrong", "%C3%A4", app.token[:-1]):
        assert ask(app, f"/?token={wrong}").status == 403
    assert ask(app, f"/?token={app.token}", {"Host": "example.invalid"}).status == 403


def test_a_request_that_is_too_large_is_refused_unread(app):
    assert ask(app, "/", cookie(app) | {"Content-Length": str(BODY_LIMIT + 1)}, "POST").status == 413
    assert ask(app, "/", cookie(app) | {"Transfer-Encoding": "chunked"}, "POST").status == 411


def test_no_file_from_outside_the_results_is_served(app, tmp_path):
    app.empty()
    outside, results = tmp_path / "outside.txt", app.folder / "results"
    results.mkdir()
    for path in (outside, results / "inside.txt", app.folder / "notes.txt"):
        path.write_text("text")
    (results / "link.txt").symlink_to(outside)
    (results / "folder").symlink_to(tmp_path)
    up = f"../../{tmp_path.name}/outside.txt"
    assert (results / up).exists()
    assert ask(app, "/results/inside.txt", cookie(app)).status == 200
    for name in (up, up.replace("..", "%2e%2e"), "link.txt", "folder/outside.txt", outside, "../notes.txt", "%00"):
        assert ask(app, f"/results/{name}", cookie(app)).status == 404, name


def test_nothing_is_written_or_opened_outside_the_folder(tmp_path):
    (folder := tmp_path / "project").mkdir()
    (tmp_path / "other.yaml").write_text(SHOP)
    (folder / "link.yaml").symlink_to(tmp_path / "other.yaml")
    (folder / "results").symlink_to(tmp_path)
    project = Project(folder)
    for name in ("../new.txt", "link.yaml", "results/new.txt", tmp_path / "new.txt"):
        with pytest.raises(specc.InputError, match="outside the project folder"):
            project.write(name, b"")
    assert project.specs() == []
    assert sorted(path.name for path in tmp_path.iterdir()) == ["other.yaml", "project"]


def test_a_report_cannot_act_as_the_app_and_users_text_stays_text(app, open_app, context):
    name = "<img src=x onerror=alert(1)>{{7*7}}`${1}`"
    record = (
        f'{{"format": 1, "kind": "solve", "label": "{name}", "spec": "a.yaml", "commands": [], "started": 0, "pid": 0}}'
    )
    report = "<body><script>try { parent.document.title } catch { document.write('shut out') }</script>"
    page = open_app(
        {
            "a.yaml": SHOP,
            "results/runs/1/run.json": record,
            "results/runs/2/run.json": record.replace('"format": 1', '"format": 2'),
            "results/run-1/report.html": report,
        }
    )
    page.goto(f"{app.origin}/?tab=Run")
    expect(page.locator("#run h2")).to_have_text(f"Run 1, solve: {name}")
    expect(page.locator("#run-state")).to_contain_text("interrupted")
    expect(page.locator("#runs")).to_contain_text("written by a later specc: 1")
    expect(page.frame_locator("iframe").locator("body")).to_have_text("shut out")

    with context.new_page() as alone:
        alone.goto(f"{app.origin}/results/run-1/report.html")
        assert alone.evaluate("window.origin") == "null"
        assert alone.evaluate("fetch('/').then(() => 'answered', () => 'refused')") == "refused"


def test_a_port_that_is_taken_and_a_missing_extra_are_explained(cli, monkeypatch):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = cli("app", "--no-browser", "--port", port)
    assert (run.status, run.out) == (2, "")
    assert f"cannot listen on port {port}" in run.err

    monkeypatch.setattr("specc.cli.web_app.find_spec", lambda name: None)
    run = cli("app")
    assert run.status == 2
    assert 'pip install ".[app]"' in run.err


def test_ctrl_c_ends_it_cleanly_and_leaves_no_file(tmp_path):
    app = App(tmp_path / "new")
    assert ask(app, f"/?token={app.token}").status == 200
    assert app.stop() == 0
    assert app.logged() == []
    assert list(app.folder.iterdir()) == []
