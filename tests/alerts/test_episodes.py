from datetime import date

import pytest
from sqlalchemy import update

from monitor.alerts.rules.episodes import Episode, describe
from monitor.store.tables.results import note_keys
from tests.support.desk import day


@pytest.fixture
def told(desk):
    """Readers know of an episode of note A that began on day 33 and was flagged on day 40."""
    desk.set_episodes("A", (33, 40, None))
    assert desk.step() == ["episode_opened"]
    return desk


def test_an_episode_is_told_when_it_opens_and_when_it_closes(desk_on_both):
    desk = desk_on_both
    desk.add_days()
    desk.set_episodes("A", (33, 40, None))
    (opened,) = desk.run()
    assert (opened.kind, opened.note_id, opened.date) == ("episode_opened", "A", "2024-02-26")
    assert opened.message.startswith("Followed 12% of its CDS moves since 15 Feb; usually 95%.")
    assert opened.sent_at is not None
    assert desk.kinds() == desk.step() == []
    desk.add_days()
    desk.set_episodes("A", (33, 40, 42))
    (closed,) = desk.run()
    assert (closed.kind, closed.note_id, closed.date) == ("episode_closed", "A", "2024-02-28")
    assert desk.step() == []
    assert len(desk.mail()) == 3


@pytest.mark.parametrize(
    "corrected",
    [[(33, 39, None)], [(36, 41, None)], [(20, 25, None)], [(33, 36, 38), (39, 40, None)]],
    ids=["flagged earlier", "flagged later", "much earlier", "split in two"],
)
def test_a_correction_that_moves_an_episode_repeats_nothing(told, corrected):
    told.set_episodes("A", *corrected)
    assert told.step() == told.step() == []
    told.set_episodes("A", *corrected[:-1], (*corrected[-1][:2], 43))
    assert told.step() == ["episode_closed"]


def test_a_change_of_kind_is_the_same_episode(told):
    told.set_episodes("A", (33, 40, None), kind="stale")
    assert told.step() == []


def test_an_episode_that_a_correction_removes_is_withdrawn_and_can_be_reinstated(told):
    for _ in range(2):
        told.set_episodes("A")
        (withdrawn,) = told.run()
        assert (withdrawn.kind, withdrawn.note_id) == ("withdrawn", "A")
        assert "26 Feb" in withdrawn.message
        assert told.kinds() == []
        told.set_episodes("A", (33, 40, None))
        (again,) = told.run()
        assert again.subject.startswith("Reinstated: A has stopped")
    standing = told.query("SELECT id FROM alerts WHERE kind = 'episode_opened' AND withdrawn_at IS NULL")
    assert list(standing["id"]) == [again.id]


def test_a_correction_to_an_episode_that_has_ended(told):
    told.set_episodes("A", (33, 40, 41))
    assert told.step() == ["episode_closed"]
    told.set_episodes("A", (32, 41, 42))
    assert told.step() == []
    told.set_episodes("A", (32, 41, None))
    assert told.kinds() == ["episode_opened"]
    told.set_episodes("A", (32, 41, 43))
    assert told.step() == ["episode_closed"]
    told.set_episodes("A")
    assert told.kinds() == ["withdrawn"]


def test_a_new_episode_on_the_heels_of_the_last_is_news(told):
    told.add_days(6)
    told.set_episodes("A", (33, 40, 42), (43, 46, None))
    assert [(each.kind, each.date) for each in told.run()] == [
        ("episode_closed", str(day(42))),
        ("episode_opened", str(day(46))),
    ]
    assert told.step() == []


def test_catching_up_tells_an_episode_that_came_and_went(desk):
    desk.add_days(12)
    desk.set_episodes("B", (38, 41, 49))
    assert desk.kinds() == ["episode_opened", "episode_closed"]
    text = desk.mail()[-1].get_body(("plain",)).get_content()
    assert "EPISODES THAT ENDED (1)" in text and "FRICTION EPISODES" not in text
    assert desk.step() == []


def test_an_old_episode_that_a_correction_brings_to_light_is_history(desk):
    desk.set_episodes("B", (10, 15, 38))
    assert desk.step() == []


def test_nothing_is_withdrawn_while_a_recomputation_is_unfinished(told):
    told.set_episodes("A")
    told.execute(update(note_keys).values(detect_from=day(30)))
    assert told.kinds() == []
    told.set_episodes("A", (33, 40, None))
    told.execute(update(note_keys).values(detect_from=None))
    assert told.kinds() == []


def test_a_muted_note_is_heard_of_when_the_mute_ends(desk):
    desk.configure(f"[alerts.notes.a]\nmuted_until = {day(41)}")
    desk.set_episodes("A", (33, 40, None))
    assert desk.step(market={"A": 110}) == desk.step(market={"A": 110}) == []
    assert desk.step() == ["episode_opened"]


def test_a_matured_note_retires_quietly(desk):
    desk.add_notes("C", maturity=day(46))
    desk.set_episodes("C", (33, 40, None))
    assert desk.step() == ["episode_opened"]
    desk.set_episodes("C", (33, 40, 41))
    assert desk.step() == desk.step(count=6) == []


@pytest.mark.parametrize(
    ("kind", "figures", "sentence"),
    [
        ("decoupled", (0.12, 0.95, 0.0), "Followed 12% of its CDS moves since 3 May; usually 95%."),
        ("decoupled", (-0.3, 0.95, None), "Followed none of its CDS moves since 3 May; usually 95%."),
        ("decoupled", (None, None, None), "Did not follow its CDS since 3 May."),
        (
            "lagging",
            (0.3, 1.0, -0.62),
            "Followed 30% of its CDS moves on time since 3 May; usually 100%. "
            "It has become 0.6 points cheaper against the model.",
        ),
        ("stale", (0.0, None, None), "Its quote has stood still since 3 May while the model price moved."),
    ],
)
def test_the_plain_sentence(kind, figures, sentence):
    episode = Episode("A", kind, date(2024, 5, 3), date(2024, 5, 14), None, *figures)
    assert describe(episode, date(2024, 5, 14)) == sentence
    assert "3 May 2024" in describe(episode, date(2025, 1, 2))


def test_an_ended_episode_is_in_the_past_tense():
    episode = Episode("A", "stale", date(2024, 5, 3), date(2024, 5, 8), date(2024, 5, 14), 0, None, 1.2)
    assert describe(episode, date(2024, 6, 1)) == (
        "Its quote stood still from 3 May to 14 May while the model price moved. "
        "It became 1.2 points dearer against the model."
    )


def test_a_backfill_says_that_a_notes_cds_stopped_long_ago_in_mid_episode(desk_on_both):
    desk = desk_on_both
    desk.set_episodes("A", (33, 38, None))
    del desk.notes["A"]
    desk.add_days(60, cds=None)
    alerts = {each.kind: each for each in desk.run()}
    assert alerts["source_stale"].subject == "No CDS quotes for Acme since 23 Feb"
    assert alerts["episode_opened"].subject == "A was in friction when last priced"
    assert "from 15 Feb to 23 Feb" in alerts["episode_opened"].message
    assert desk.step(cds=None) == []
    assert desk.outcome.summary.endswith("as the note is no longer priced: A.")
