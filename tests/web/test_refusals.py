"""What the server refuses, and where it listens."""

import logging
from pathlib import Path

import httpx
import pytest

from slotwise_apps.web.guard import log_without_message
from slotwise_apps.web.server import _listening
from support import session_case, write_case


def test_it_listens_on_loopback_only():
    with _listening(0) as listener:
        assert listener.getsockname()[0] == "127.0.0.1"


@pytest.mark.parametrize(
    "path", ["/", "/main.js", "/api/state", "/wrong/", "/wrong/api/state", "/é/"]
)
def test_every_path_needs_the_token(server, api, path):
    assert api.client.get(httpx.URL(server.address).join(path)).status_code == 403


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "clinic.test"},
        {"Host": "127.0.0.1:1"},
        {"Origin": "http://clinic.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
    ],
)
def test_a_foreign_host_or_origin_is_refused_even_with_the_token(api, headers):
    assert api.client.get("api/state", headers=headers).status_code == 403
    assert api.client.post("api/cancel", headers=headers).status_code == 403


def test_the_page_is_confined_and_has_no_docs(api):
    headers = api.client.get("").headers
    assert "default-src 'none'" in headers["content-security-policy"]
    assert headers["cache-control"] == "no-store"
    for path in ("docs", "redoc", "openapi.json", "..%2Fapp.py", "%2E%2E"):
        assert api.client.get(path).status_code == 404


def test_no_path_that_the_browser_names_is_read_or_written(server, api):
    case = str(Path(write_case(session_case())).resolve())
    assert api.send("start/example", name=case).status_code == 400
    assert api.send("start/case", {"defaults": [case]}, name="a.yaml").status_code == 400
    assert api.send("start/earlier", name="../work").status_code == 400
    zone = api.send("start/export", content="x", name="a.csv", answer=f"--time-zone={case}")
    assert "not a time zone" in zone.json()["error"]
    assert api.send("start/export", content="x", name="a.csv", answer="--out=a").status_code == 400

    name = str(Path("named.yaml").resolve())
    assert api.send("start/case", {"defaults": ["urgent_care"]}, name=name).is_success
    assert api.set(["defaults"], case).status_code == 400
    assert api.get("download/mine/work.json").status_code == 422
    assert api.get("download/mine/clinic.yaml").is_success
    assert not [*Path().glob("named*"), *server.folder.rglob("named*")]


def test_uploads_and_cases_have_the_documented_limits(api):
    unannounced = iter([b"#" * 2**20] * 3)
    assert "limit of 2 MB" in api.send("start/case", content=unannounced, name="a.yaml").text
    assert "deeper than" in api.send("start/case", content="[" * 30, name="a.yaml").text
    assert "500" in api.send("start/case", session_case(slots=501), name="a.yaml").text
    assert "1,000 columns" in api.send("start/export", content="a," * 1001, name="a.csv").text
    api.open(session_case())
    assert api.send("edit/settings", {"replications": 10**12}).status_code == 400


def test_an_unexpected_error_is_logged_without_its_message(caplog):
    row = "Jane Doe"
    with caplog.at_level(logging.ERROR), pytest.raises(ValueError) as error:
        float(row)
    log_without_message(error.value)
    assert "ValueError" in caplog.text
    assert row not in caplog.text


def test_an_export_loaded_as_a_template_leaves_no_row_in_the_log(server, api):
    """Its first row names a service, and so passes for a header."""
    api.open(session_case())
    export = "Jane Doe,short\nJohn Roe,long\n"
    assert api.send("current", content=export, name="a.csv").status_code == 400
    assert "Jane Doe" not in server.log.read_text()
    table = "slot,short,remark\n" + "".join(f"{n},1,busy\n" for n in range(1, 7))
    api.send("current", content=table, name="a.csv").raise_for_status()
    assert "'remark' is no service" in api.work["current_note"]


def test_a_bad_command_line_exits_with_status_2(server, cli):
    port = httpx.URL(server.address).port
    for arguments, words in [
        (["nowhere.yaml"], "neither a file nor"),
        (["--port", 70000], "--port"),
        (["--port", port], "cannot listen"),
        (["--port", 0, "--out", server.folder / "out"], "Another page is open"),
    ]:
        status, out, errors = cli("serve", "--no-browser", *arguments)
        assert (status, out, words in errors) == (2, "", True)
