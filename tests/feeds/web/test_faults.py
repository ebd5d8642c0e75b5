"""Every source under every fault: it is reported, nothing of it is stored, and the next run mends it."""

import logging
import socket
import threading
from contextlib import closing
from gzip import compress

import pytest

from jobs.pull import deliveries
from monitor.feeds.web import client as client_module
from monitor.feeds.web import nyfed
from monitor.feeds.web.client import Access, Client, Rate
from monitor.feeds.web.failures import OutOfTime, SourceError
from tests.support.providers import PROVIDERS, Providers
from tests.support.pulling import TODAY

EMPTY_ON_404 = ("ecb", "bundesbank", "riksbank")


def vendor(web):
    return f'[sources.url.vendor]\nkind = "cds"\nurl = "{web.url}/vendor/cds.csv?from={{from}}&to={{to}}"'


def cut(web, request, states_length):
    """The usual reply, ending inside its last value."""
    body = web.usual(request)
    if isinstance(body, tuple):
        return body
    return 200, body.rstrip()[:-1], {"Content-Length": len(body) if states_length else None}


@pytest.mark.parametrize("name", [*PROVIDERS, "vendor"])
@pytest.mark.slow
def test_a_source_survives_every_fault(pull, web, name):
    faults = {
        "429": (lambda request: (429, b"slow down"), "429 Too Many Requests"),
        "500": (lambda request: (500, b"<html>Oops</html>"), "500 Internal Server Error"),
        "time-out": (lambda request: web.hang, "timed out"),
        "truncated": (lambda request: cut(web, request, True), "cut short"),
        "page": (lambda request: b"\n<!DOCTYPE html><html>Are you a robot?</html>", "HTML page"),
        "complaint": (lambda request: b"Service moved, see our site\n", ""),
        "other JSON": (lambda request: {"error": "no"}, ""),
    }
    if name != "vendor":  # a user's table need not end in a newline
        faults["truncated, of unstated length"] = (lambda request: cut(web, request, False), "cut short")
    if name not in EMPTY_ON_404:
        faults["404"] = (lambda request: (404, b""), "no price" if name == "deutsche_boerse" else "404")
    section = vendor(web) if name == "vendor" else web.section(name)
    pull.book()
    for label, (web.override, words) in faults.items():
        wait = 0.02 if label == "time-out" else 20
        pull.configure(section, f"start = 2026-06-01\nattempts = 1\ntimeout_seconds = {wait}")
        problems = pull().problems
        assert problems, label
        assert all(line.startswith(name) and words in line and "unexpected" not in line for line in problems)
        assert pull.quotes_stored() == 0, label
    assert set(pull.issues()) == {(str(TODAY), name, "source_failed")}
    assert name in pull.alerts()[0]

    web.always(None)
    assert pull().problems == ()
    assert pull.quotes_stored() > 0
    assert set(pull.rows("SELECT last_date, problem FROM source_status")) == {(str(TODAY), None)}


@pytest.mark.parametrize("name", EMPTY_ON_404)
def test_a_404_is_an_empty_window_until_it_has_lasted(pull, web, name):
    web.always((404, b"No results found."))
    pull.configure(web.section(name), "start = 2026-06-08")
    assert pull().problems == ()
    for day in (17, 18):
        assert "no value so far" in pull(TODAY.replace(day=day)).problems[0]
    assert set(pull.issues()) == {("2026-06-17", name, "source_stale")}
    assert (len(pull.alerts()), pull.quotes_stored()) == (1, 0)


def test_a_curve_is_stored_whole_or_not_at_all(pull, web):
    web.override = lambda request: (503, b"") if ".T2." in request.path else None
    pull.configure(web.section("bundesbank"))
    assert pull().problems == ("bundesbank, curve EUR: 127.0.0.1 answered 503 Service Unavailable.",)
    assert sum(".T2." in request.path for request in web.requests) == 3
    assert pull.quotes_stored() == len(pull.rows("SELECT * FROM index_fixings")) == 8


@pytest.mark.parametrize("opening", [b"HTTP/1.1 200 OK\r\n\r\n[", b"HTTP/1.1 200 OK\r\nX-Wait: "])
def test_a_reply_that_drips_for_ever_holds_up_nothing(pull, web, opening):
    web.override = lambda request: web.drip(opening) if "cds" in request.path else None
    pull.configure(web.section("ice", "deadline_seconds = 0.2") + web.section("nyfed"))
    assert pull().problems == ("ice, CDS: not finished within 0.2 seconds (deadline_seconds).",)
    assert pull.quotes_stored() == 8
    assert len(pull.alerts()) == 1
    for thread in threading.enumerate():  # a daemon would gather one a day
        if thread.name == "source ice":
            thread.join(30)
            assert not thread.is_alive()


def test_a_failure_that_lasts_alerts_once(pull, web):
    web.always((500, b""))
    pull.configure(web.section("nyfed"))
    for day in (10, 11, 12):
        pull(TODAY.replace(day=day))
    assert (len(pull.alerts()), len(pull.issues())) == (1, 3)


def test_a_bug_in_one_source_or_in_storing_it_stops_no_other(pull, web, monkeypatch):
    store_rows = deliveries.store_rows
    monkeypatch.setattr(nyfed, "parse", lambda body: 1 / 0)
    monkeypatch.setattr(
        deliveries, "store_rows", lambda *args: {}[0] if args[1] == "fixings" else store_rows(*args)
    )
    pull.configure(web.section("ecb") + web.section("treasury") + web.section("nyfed"))
    of_ecb, of_nyfed = pull().problems
    assert "KeyError" in of_ecb
    assert "ZeroDivisionError" in of_nyfed
    assert pull.quotes_stored() == len(pull.rows("SELECT * FROM rate_history WHERE curve = 'USD'")) == 32
    monkeypatch.undo()
    pull()
    assert len(pull.rows("SELECT * FROM svensson_parameters")) == 48


def test_a_server_that_is_down_is_not_asked_for_every_note(pull, web):
    web.always((429, b""))
    isins = [f"SE00000001{number:02}" for number in range(20)]
    pull.configure(web.section("nasdaq", f"notes = {isins}"))
    assert "and 12 more" in pull().problems[0]
    assert len(web.requests) == 3 * 3


def test_keys_are_sent_but_never_shown(pull, web, caplog):
    caplog.set_level(logging.DEBUG)
    own = f"""
        [sources.url.vendor]
        kind = "cds"
        url = "{web.url.replace("//", "//me:hush-1@")}/cds?token=hush-2&k={{api_key}}"
        api_key = "hush-3"
        headers = {{ X-Auth = "Bearer hush-4" }}
    """
    pull.configure(web.section("riksbank", 'api_key = "hush-5"') + own)
    said = []
    for answer in ((401, b"hush-2"), (500, b""), b"hush-1,hush-2,hush-3,hush-4\n1,2,3,4\n"):
        web.always(answer)
        said += pull().problems
    said += [caplog.text, repr(pull.home.settings)]
    said += [str(pull.rows(f"SELECT * FROM {table}")) for table in ("data_issues", "alerts", "source_series")]
    assert "hush-" not in " ".join(said)
    sent = {request.path[:4]: request for request in web.requests}
    assert sent["/swe"].headers["Ocp-Apim-Subscription-Key"] == "hush-5"
    assert (sent["/cds"].query["k"], sent["/cds"].headers["X-Auth"]) == ("hush-3", "Bearer hush-4")


def get(web, path="/", **access):
    with closing(Client(Access(web.url, **access))) as client:
        return client.get(path)


def test_a_passing_fault_is_retried_and_a_refusal_is_not(web):
    answers = [b"fine", (502, b""), (429, b"")]
    web.override = lambda request: answers.pop()
    assert get(web) == b"fine"
    web.always((403, b""))
    with pytest.raises(SourceError, match="403"):
        get(web)
    assert len(web.requests) == 4


def test_a_refused_connection_is_named():
    with socket.socket() as bound:  # our own port, with nothing listening
        bound.bind(("127.0.0.1", 0))
        access = Access(f"http://127.0.0.1:{bound.getsockname()[1]}", attempts=1)
        with closing(Client(access)) as client, pytest.raises(SourceError, match="cannot connect"):
            client.get("/")


class Clock:
    now = 0.0

    def monotonic(self):
        return self.now

    def sleep(self, seconds):
        self.now += seconds


@pytest.fixture
def clock(monkeypatch):
    monkeypatch.setattr(client_module, "time", clock := Clock())
    return clock


def test_the_rate_limit_is_kept_and_counts_against_the_deadline(web, clock):
    times = []
    web.override = lambda request: times.append(clock.now) or b"x"
    with closing(Client(Access(web.url, Rate(2, 60), deadline_seconds=150))) as client:
        for _ in range(6):
            client.get("/")
        with pytest.raises(OutOfTime):
            client.get("/")
    assert times == [0, 0, 60, 60, 120, 120]


def test_retry_after_is_honoured_by_later_requests_too(web, clock):
    answers = [(429, b"", {"Retry-After": "3600"}), b"fine", (429, b"", {"Retry-After": "42"})]
    web.override = lambda request: answers.pop()
    with closing(Client(Access(web.url))) as client:
        assert (client.get("/"), clock.now) == (b"fine", 42)
        for _ in range(2):
            with pytest.raises(SourceError, match="429"):
                client.get("/")
    assert (len(web.requests), clock.now) == (3, 42)


@pytest.mark.parametrize(
    "answer",
    [
        (200, b"", {"Content-Length": 2**40}),
        (200, b"1" * 200_000, {"Content-Length": None}),
        (200, compress(b"1" * 200_000), {"Content-Encoding": "gzip"}),
    ],
    ids=["announced", "unannounced", "compressed"],
)
def test_a_reply_past_the_size_limit_is_refused_at_once(web, answer):
    web.always(answer)
    with pytest.raises(SourceError, match=r"over 0.1 MB \(max_reply_mb\)"):
        get(web, max_reply_mb=0.1)
    assert len(web.requests) == 1


def test_a_key_does_not_follow_a_redirect_to_another_server(web):
    with Providers(TODAY) as other:
        other.always(b"fine")
        web.override = lambda request: (302, b"", {"Location": other.url if request.path == "/b" else "/b"})
        assert get(web, headers={"X-Key": "k"}) == b"fine"
        assert [request.headers["X-Key"] for request in web.requests + other.requests] == ["k", "k", None]
    web.always((302, b"", {"Location": "/again"}))
    with pytest.raises(SourceError, match="redirected more than"):
        get(web)


def test_the_user_agent_is_honest_and_settable(pull, web):
    pull.configure(web.section("ice") + web.section("nyfed", 'user_agent = "Example Bank"'))
    pull()
    of_nyfed, of_ice = sorted(request.headers["User-Agent"] for request in web.requests)
    assert (of_nyfed, of_ice.partition("/")[0]) == ("Example Bank", "cln-monitor")
