"""Episodes with one cause, detached notes and suspect feeds, as readers hear of them."""

from sqlalchemy import delete, insert, update

from monitor.store.tables import results
from tests.support.desk import day

FOUR = ("C", "D", "E", "F")


def new_day(desk, state="tracking", cds_suspect=0, **figures):
    """One more day, on which note A has that friction row. Returns the alerts of its run."""
    desk.add_days(**figures)
    row = {
        "date": day(desk.days - 1),
        "state": state,
        "observations": 60,
        "cds_suspect": cds_suspect,
        "run_id": 0,
    }
    desk.execute(insert(results.friction_days).values(note_key=desk.notes["A"], **row))
    return desk.run()


def find_feed(desk):
    row = {"step": "feed", "subject": "Acme", "kind": "cds_lagging", "message": "The CDS feed seems late."}
    desk.execute(insert(results.findings).values(date=day(desk.days), found_on=day(desk.days), **row))


def text_of(message):
    return message.get_body(("plain",)).get_content()


def test_episodes_on_one_reference_are_one_entry_in_the_mail(desk):
    desk.add_notes(*FOUR, issuer=None)
    for note_id in FOUR:
        desk.set_episodes(note_id, (desk.days - 6, desk.days, None))
    alerts = new_day(desk)
    assert [each.kind for each in alerts] == ["episode_opened"] * 4
    assert alerts[0].message.endswith("It shares this with 3 other notes on Acme.")
    assert text_of(desk.mail()[-1]).count("Notes on Acme are in friction together") == 1


def test_episodes_of_one_issuers_notes_on_several_names_are_laid_to_the_issuer(desk):
    for note_id in FOUR:
        desk.add_notes(note_id, references=f"Name {note_id}")
        desk.set_episodes(note_id, (desk.days - 6, desk.days, None))
    new_day(desk)
    assert text_of(desk.mail()[-1]).count("Notes issued by Bank are in friction together") == 1


def test_an_episode_that_siblings_found_says_so_and_one_that_lapses_claims_no_recovery(desk):
    desk.set_episodes("A", (desk.days - 4, desk.days, None))
    desk.execute(update(results.friction_episodes).values(witness="siblings"))
    (opened,) = new_day(desk)
    assert opened.subject == "A has stopped moving with its siblings"
    assert opened.message.startswith("Followed 12% of its siblings' moves since")
    desk.execute(update(results.friction_episodes).values(ended_on=day(desk.days), ended_by="no_price"))
    (closed,) = new_day(desk)
    assert closed.subject == "The episode of A is closed"
    assert "no model price" in closed.message


def test_a_detached_note_is_told_once(desk):
    (alert,) = new_day(desk, "detached")
    assert (alert.note_id, alert.subject) == ("A", "A does not follow its CDS")
    assert [new_day(desk, state) for state in ("detached", "undecided", "detached")] == [[], [], []]


def test_an_episode_that_ends_in_detachment_makes_one_alert(desk):
    desk.set_episodes("A", (desk.days - 4, desk.days, None))
    new_day(desk, "friction")
    desk.execute(update(results.friction_episodes).values(ended_on=day(desk.days), ended_by="detachment"))
    (alert,) = new_day(desk, "detached")
    assert "too long for an episode" in alert.message
    assert new_day(desk, "detached") == []


def test_a_known_episode_that_an_upgrade_turns_into_detachment_is_no_news(desk):
    desk.set_episodes("A", (desk.days - 4, desk.days, None))
    new_day(desk, "friction")
    desk.execute(delete(results.friction_episodes))
    assert new_day(desk, "detached") == []


def test_a_suspect_feed_is_one_alert_for_the_reference_even_if_it_then_freezes(desk_on_both):
    desk = desk_on_both
    desk.add_notes(*FOUR)
    find_feed(desk)
    (alert,) = new_day(desk, cds_suspect=1)
    assert (alert.kind, alert.entity) == ("source_stale", "Acme")
    assert alert.subject == "Acme CDS has not kept up with its notes"
    assert alert.message.startswith("The CDS feed seems late. Check the feed")
    assert [new_day(desk, cds_suspect=1, cds_marks=16) for _ in range(6)] == [[]] * 6
    assert new_day(desk) == []


def test_a_backfill_tells_of_a_feed_only_if_it_is_still_suspect(desk):
    find_feed(desk)
    desk.add_days(30)
    assert [each.kind for each in new_day(desk)] == ["summary"]
    find_feed(desk)
    desk.add_days(30)
    assert sorted(each.kind for each in new_day(desk, cds_suspect=1)) == ["source_stale", "summary"]
