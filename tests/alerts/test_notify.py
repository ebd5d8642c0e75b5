"""Backfills, digests, failed runs and routes."""

import pytest

import jobs.alerts.notify
from jobs.step import Run
from tests.support.desk import day


def text_of(message):
    return message.get_body(("plain",)).get_content()


def test_an_empty_home_has_nothing_to_say(empty_desk):
    assert empty_desk.run() == [] and empty_desk.mail() == []


def test_a_backfill_sends_one_summary_of_what_is_open_at_its_end(empty_desk):
    desk = empty_desk
    desk.add_notes("healed", "open", "dear")
    desk.add_days(195, market={"healed": 120.0})
    desk.add_days(125, market={"dear": 110.0}, cds=[300.0] * 123 + [400.0] * 2)
    desk.set_episodes("healed", (10, 20, 30), (300, 315, 318))
    desk.set_episodes("open", (50, 60, 70), (280, 290, None))
    told = {(each.kind, each.note_id if isinstance(each.note_id, str) else None) for each in desk.run()}
    assert told == {("summary", None), ("episode_opened", "open"), ("mispricing_limit", "dear")}
    assert desk.kinds() == desk.step(market={"dear": 110.0}, cds=400.0) == []
    (message,) = desk.mail()
    assert message["Subject"].startswith("Summary for 21 Mar 2025: 2 of 3 notes to look at")
    assert "healed" not in text_of(message)


def test_a_later_backfill_keeps_credit_events_and_lists_what_is_still_open(desk):
    desk.add_notes("C", references="Birch")
    desk.set_episodes("A", (33, 40, None))
    desk.step()
    desk.add_days(60, cds=300.0)
    desk.set_episodes("B", (45, 50, 60))
    desk.set_input("events", {"date": day(55), "entity": "Birch", "event": "default"})
    assert desk.kinds() == ["credit_event", "summary"]
    assert "STILL OPEN (1)\n\n* A\n  In friction (decoupled) since 15 Feb." in text_of(
        desk.mail()[-1]
    ).replace("\r", "")


def test_the_summary_waits_for_a_backfill_that_failed_halfway(empty_desk):
    empty_desk.add_notes("A")
    empty_desk.add_days(30)
    assert empty_desk.kinds(fails=("history", "No space left on device")) == ["run_failed"]
    assert empty_desk.step(count=30) == ["summary"]


def test_the_digest_comes_once_for_each_new_day(desk):
    desk.configure("[alerts]\ndigest = true")
    assert desk.step(market={"A": 110}) == ["mispricing_limit", "digest"]
    assert desk.kinds() == []
    assert desk.step(market={"A": 109}) == ["digest"]
    digest = desk.mail()[-1]
    assert digest["Subject"] == "Digest for 27 Feb 2024: 1 of 2 notes to look at"
    assert "Market: 109.00" in text_of(digest)


def test_a_failure_is_told_once_while_it_lasts(desk_on_both):
    desk = desk_on_both
    (alert,) = desk.run(fails=("history", "No reply from postgresql://me:hunter2@db/cln after 10 s"))
    assert alert.kind == "run_failed" and "'history'" in alert.subject and alert.sent_at
    assert "hunter2" not in alert.subject + alert.message
    assert desk.kinds(fails=("history", "No reply from postgresql://me:hunter2@db/cln after 12 s")) == []
    assert desk.kinds(fails=("history", "No space left on device")) == ["run_failed"]
    assert desk.kinds() == []
    assert desk.kinds(fails=("history", "No space left on device")) == ["run_failed"]


def test_a_fault_in_the_rules_is_itself_mailed_and_loses_no_alert(desk, monkeypatch):
    desk.add_days(market={"A": 110})
    with monkeypatch.context() as patch:
        patch.setattr(jobs.alerts.notify, "judge", lambda *_: 1 / 0)
        for run in (Run(101, day(41)), Run(102, day(42))):
            with pytest.raises(ZeroDivisionError):
                jobs.alerts.notify.notify(desk.home, run)
            jobs.alerts.notify.raise_failed_run(desk.home, run, "notify", "division by zero")
    assert [each["Subject"] for each in desk.mail()[1:]] == [
        "The run failed at the step 'notify': division by zero"
    ]
    assert desk.kinds() == ["run_failed", "mispricing_limit"]


ROUTES = """
[[alerts.routes]]
to = ["credit@example.com"]
kinds = ["cds_jump"]
[[alerts.routes]]
to = ["Other Desk <other@example.com>", "DESK@example.com"]
issuers = ["other"]
"""


def test_each_recipient_gets_one_message_with_the_alerts_routed_to_them(desk, smtp):
    desk.add_notes("note-of-other", references="Birch", issuer="Other")
    desk.configure(ROUTES, smtp, to=["desk@example.com", "head@example.com"])
    desk.step(market=110.0, cds={"Acme": 300.0})
    texts = {tuple(each.recipients): each.text for each in smtp.received}
    assert len(smtp.received) == 3
    assert texts["desk@example.com", "head@example.com"].startswith("4 alerts")
    assert texts["credit@example.com",].startswith("1 alert") and "Acme CDS" in texts["credit@example.com",]
    assert (
        texts["other@example.com",].startswith("1 alert") and "note-of-other" in texts["other@example.com",]
    )

    desk.correct_cds("Acme", 40, 200)
    assert desk.kinds() == ["withdrawn"]
    assert smtp.inbox("credit@example.com")[-1].message["Subject"].startswith("Withdrawn")
    assert len(smtp.inbox("other@example.com")) == 1


def test_a_summary_shows_a_route_only_its_own_issuers(desk, smtp):
    desk.add_notes("note-of-other", issuer="Other")
    desk.step(market=110.0)
    desk.configure(ROUTES, smtp)
    assert desk.step(count=30, market=110.0) == ["summary"]
    assert "STILL OPEN (3)" in smtp.inbox("desk@example.com")[0].text
    assert "STILL OPEN (1)\r\n\r\n* note-of-other" in smtp.inbox("other@example.com")[0].text
    assert smtp.inbox("credit@example.com") == []


def test_an_alert_that_nobody_asked_for_is_kept_but_not_called_sent(desk, smtp):
    desk.configure(ROUTES, smtp, to=[])
    desk.add_days(market={"A": 110})
    (alert,) = desk.run()
    assert (alert.status, alert.sent_at, smtp.received) == ("unrouted", None, [])
