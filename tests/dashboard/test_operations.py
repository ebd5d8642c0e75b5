import re
from datetime import UTC, datetime, timedelta

import pytest
import time_machine
from sqlalchemy import make_url

from monitor.dashboard.access import Access
from monitor.errors import DatabaseError
from monitor.store.database import Database
from tests.support.command import Clnmon
from tests.support.dashboard import client_of, words

# The grammar of a sample in Prometheus's text format.
_LABEL = r'\w+="(?:[^"\\\n]|\\[\\"n])*"'
SAMPLE = re.compile(rf"(clnmon_\w+(?:\{{{_LABEL}(?:,{_LABEL})*\}})?) (-?[\d.e+-]+)")


def samples(client):
    reply = client.get("/metrics")
    assert reply.content_type.startswith("text/plain; version=0.0.4")
    lines = [SAMPLE.fullmatch(line) for line in reply.text.splitlines() if not line.startswith("# ")]
    return {line[1]: float(line[2]) for line in lines}


def test_operations_shows_runs_feeds_alerts_and_issues(client):
    page = words(client.get("/operations"))
    assert re.search(r"✓ Healthy.*History \S+ s ✓ OK 2024-03-01 to 2024-05-31", page)
    assert "Curves EUR 31 May 2024 0" in page
    assert "Summary for 31 May 2024" in page
    first, second = (words(client.get(f"/operations?subject=ORPHAN&issues={n}")) for n in (1, 2))
    assert "31 May 2024 No CDS ORPHAN" in first and "31 May 2024 No CDS ORPHAN" not in second
    assert "Older" in first and "Newer" in second
    assert "No data issue" in words(client.get(f"/operations?subject=%00&runs={10**30}"))


def test_the_metrics_parse_and_count_the_book(client):
    found = samples(client)
    last_day = datetime(2024, 5, 31, tzinfo=UTC).timestamp()
    expected = {
        "clnmon_healthy": 1,
        "clnmon_notes": 11,
        "clnmon_notes_priced": 7,  # all but REPAID, ORPHAN, FUTURE and BUST
        'clnmon_open_episodes{kind="decoupled"}': 1,
        'clnmon_open_episodes{kind="stale"}': 0,
        "clnmon_latest_day_timestamp_seconds": last_day,
        r'clnmon_feed_last_date_timestamp_seconds{kind="cds",source="desk \"a\" \\ <i>"}': last_day,
    }
    assert {name: found.get(name) for name in expected} == expected


def test_health_fails_once_runs_are_overdue(client):
    assert (client.get("/healthz").status_code, client.get("/healthz").text) == (200, "ok\n")
    with time_machine.travel(datetime.now(UTC) + timedelta(days=3)):
        assert "too old" in words(client.get("/healthz"), 503)
        assert "The monitor is unhealthy" in words(client.get("/"))
        assert samples(client)["clnmon_healthy"] == 0


def test_an_unreachable_database_is_told_but_not_to_strangers(tmp_path):
    clnmon = Clnmon(
        tmp_path, f"postgresql://desk:hunter2@/book?host={tmp_path}"
    )  # no server has a socket there
    with client_of(clnmon) as client:
        for page in ("/", "/notes/A", "/healthz"):
            text = words(client.get(page), 503)
            assert "cannot be reached" in text and "hunter2" not in text
        assert samples(client)["clnmon_database_up"] == 0
    with client_of(clnmon, Access("secret")) as client:
        assert words(client.get("/healthz"), 503) == "unhealthy"


@pytest.mark.parametrize(("revision", "advice"), [("0001", "An older version"), ("9999", "A newer version")])
def test_another_versions_database_is_left_alone(own_book, revision, advice):
    database = Database(own_book.database_url)
    with database.write() as connection:
        connection.exec_driver_sql(f"UPDATE alembic_version SET version_num = '{revision}'")
    database.close()
    with client_of(own_book) as client:
        assert advice in words(client.get("/"), 503)
        assert advice in words(client.get("/healthz"), 503)


def test_the_database_refuses_any_write_from_the_dashboard(client):
    database = client.application.extensions["backend"].database
    with pytest.raises(DatabaseError, match=r"read-?only"), database.write() as connection:
        connection.exec_driver_sql("DELETE FROM findings WHERE id < 0")


def test_a_role_that_can_only_select_is_enough(book_on_postgres, postgres, tmp_path):
    owner = book_on_postgres.database_url
    postgres.execute("CREATE ROLE viewer LOGIN; GRANT SELECT ON ALL TABLES IN SCHEMA public TO viewer", owner)
    with client_of(Clnmon(tmp_path, make_url(owner).set(username="viewer").render_as_string())) as client:
        for page in ("/", "/notes/DEAR", "/entities/Acme", "/operations", "/healthz"):
            assert client.get(page).status_code == 200
