import gzip
import re
import signal
import socket
from pathlib import Path

import httpx
import pytest

from monitor.dashboard.access import Access
from tests.support.dashboard import client_of, serving

PASSWORD = "sesam: öppna dig"
GUARDED = ("/", "/?format=csv", "/notes/DEAR", "/entities", "/operations", "/metrics", "/missing")


def test_a_password_guards_all_but_health_and_static_files(book):
    with client_of(book, Access(PASSWORD)) as client:
        for page in GUARDED:
            for auth in (None, ("desk", ""), ("desk", PASSWORD[:-1]), (PASSWORD, "x")):
                reply = client.get(page, auth=auth)
                assert (reply.status_code, reply.headers["WWW-Authenticate"][:5]) == (401, "Basic")
            assert client.get(page, auth=("anyone", PASSWORD)).status_code == (
                404 if "missing" in page else 200
            )
        for header in ("Basic !!!", f"Bearer {PASSWORD[:5]}", "Digest password=x"):
            assert client.get("/", headers={"Authorization": header}).status_code == 401
        for page in ("/healthz", "/static/dashboard.css"):
            with client.get(page) as reply:
                assert reply.status_code == 200


def test_without_a_password_only_our_own_host_names_are_answered(book):
    own = ("localhost:8050", "127.0.0.1:9000", "[::1]:8050", "CLN.example.com")
    foreign = ("other.example", "localhost.other.example", "127.0.0.1.other.example:8050", "[", "")
    with client_of(book, Access(base_url="https://cln.example.com/risk/")) as client:
        answers = {host: client.get("/healthz", headers={"Host": host}).status_code for host in own + foreign}
    assert answers == dict.fromkeys(own, 200) | dict.fromkeys(foreign, 400)


def test_only_reading_is_allowed_under_a_strict_policy(book):
    with client_of(book) as client:
        for method in ("POST", "PUT", "DELETE", "PATCH", "OPTIONS"):
            assert client.open("/notes/DEAR", method=method).status_code == 405
        for page in GUARDED:
            policy = client.get(page).headers["Content-Security-Policy"]
            assert policy.startswith("default-src 'none'; script-src 'self';") and "unsafe" not in policy
        packed = client.get("/static/plotly.min.js", headers={"Accept-Encoding": "gzip"})
        assert gzip.decompress(packed.data) == client.get("/static/plotly.min.js").data


@pytest.fixture
def no_listening(monkeypatch):
    """So that a broken guard fails its test, and does not open a port."""
    monkeypatch.setattr(socket, "create_server", lambda *_, **__: pytest.fail("it began to listen"))
    monkeypatch.setattr("jobs.signals.interrupt_on_signals", lambda: None)


@pytest.mark.usefixtures("no_listening")
def test_off_loopback_it_does_not_start_without_a_password(clnmon):
    clnmon.configure('[dashboard]\npassword = ""')
    assert "CLNMON_DASHBOARD__PASSWORD" in clnmon.invoke("serve", "--host", "0.0.0.0", status=2).stderr
    clnmon.configure('[dashboard]\nhost = "0.0.0.0"')
    assert "needs a password" in clnmon.invoke("serve", status=2).stderr


def test_a_real_server_behind_a_prefix_names_a_port_in_use_and_stops_cleanly(own_book):
    own_book.configure('base_url = "https://cln.example.com/risk/"')
    own_book.env["CLNMON_DASHBOARD__PASSWORD"] = PASSWORD
    before = (own_book.home / "clnmon.db").read_bytes()
    with serving(own_book) as server, httpx.Client(base_url=server.url, auth=("desk", PASSWORD)) as web:
        assert web.get("/", auth=None).status_code == 401
        for prefix in ("/risk", ""):
            assert 'href="/risk/notes/DEAR"' in web.get(f"{prefix}/").text
            assert "Acme 5% 2029" in web.get(f"{prefix}/notes/DEAR").text
        port = server.url.rpartition(":")[2]
        assert f"Port {port} is in use" in own_book("serve", "--port", port, status=1).stderr
        server.send_signal(signal.SIGTERM)
        assert (server.wait(10), server.stderr.read()) == (0, "")
    assert (own_book.home / "clnmon.db").read_bytes() == before


def test_the_manual_lists_every_metric_and_its_addresses_work(book):
    manual = (Path(__file__).parents[2] / "docs/dashboard.md").read_text()
    with client_of(book) as client:
        assert set(re.findall(r"# TYPE (\w+)", client.get("/metrics").text)) == set(
            re.findall(r"clnmon_\w+", manual)
        )
        addresses = re.findall(r"http://127\.0\.0\.1:8050(/[^\s'>]*)", manual)
        assert addresses
        for address in addresses:
            assert client.get(address.replace("Nokia", "DEAR")).status_code == 200
