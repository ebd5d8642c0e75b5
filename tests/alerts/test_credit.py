"""Credit events and CDS jumps."""

from datetime import date

import pytest

from monitor.marks import Mark
from tests.support.desk import day

SUSPECT, CARRIED, CHANGED = int(Mark.CDS_SUSPECT), int(Mark.CDS_CARRIED), int(Mark.CDS_CHANGED)


def default(entity, number, value=None):
    return {"date": day(number), "entity": entity, "event": "default", "value": value}


def test_a_default_is_told_for_each_note_then_its_recovery_then_its_withdrawal(desk_on_both):
    desk = desk_on_both
    desk.add_notes("other", references="Birch")
    desk.configure("[alerts.notes.A]\nmuted_until = 2030-01-01")
    desk.set_input("events", default("Acme", 40), {**default("Birch", 40, "BB"), "event": "rating"})
    told = desk.run()  # no day has been priced since
    assert [(each.kind, each.note_id, each.entity) for each in told] == [
        ("credit_event", "A", "Acme"),
        ("credit_event", "B", "Acme"),
    ]
    assert desk.kinds(last=day(30)) == desk.step() == []
    desk.set_input("events", default("Acme", 39))
    assert desk.kinds() == []
    desk.set_input("events", default("Acme", 39), default("Acme", 60, "31.5"))
    assert [each.subject for each in desk.run()] == [
        f"Acme's final recovery is 31.5%: {note}" for note in "AB"
    ]
    desk.set_input("events")
    assert desk.kinds() == ["withdrawn", "withdrawn"]
    assert desk.kinds() == []


def test_a_default_counts_within_a_notes_life_and_once_its_day_has_come(desk):
    desk.add_notes("basket", references="Birch|Cedar|Elm", issuer="Other")
    desk.add_notes("later", references="Birch", issuer="Other", issue_date=day(43))
    desk.add_notes("matured", references="Birch", issuer="Other", maturity=day(41))
    desk.set_input("events", default("Birch", 42), default("Bank", 50))
    assert desk.kinds(last=day(41)) == []
    (alert,) = desk.run(today=day(42))
    assert alert.note_id == "basket" and "one of this note's 3 reference entities" in alert.message
    assert all("It is the issuer" in each.message for each in desk.run()) and len(desk.mail()) == 3


def test_a_jump_is_told_once_for_the_entity(desk_on_both):
    desk_on_both.add_days(cds=260.0)
    (alert,) = desk_on_both.run()
    assert (alert.kind, alert.entity, alert.note_id) == ("cds_jump", "Acme", None)
    assert alert.subject == "Acme CDS widened 60 bp to 260 bp"
    assert "30% on 26 Feb, from 200 bp on 23 Feb" in alert.message and "2 notes: A and B" in alert.message
    assert desk_on_both.kinds() == desk_on_both.step(cds=260.0) == []


@pytest.mark.parametrize(
    ("spreads", "marks", "jumps"),
    [
        ([238, 280, 330], 0, []),
        ([201, 250, 251, 190], 0, [1, 3]),
        ([300, 300], [CHANGED, 0], []),
        ([20000, 200, 201], [SUSPECT, 0, 0], []),
        ([20000, 20100, 200], 0, []),
        ([500, 205, 204], [0, SUSPECT, 0], []),
        ([200, 200, 320, 325], [SUSPECT, SUSPECT, SUSPECT, 0], []),
        ([200, 320, 420], [SUSPECT, SUSPECT, 0], [2]),
        ([200, 200, 200, 200, 260], [CARRIED] * 4 + [0], [4]),
    ],
    ids=[
        "a drift",
        "up and down",
        "a roll",
        "a unit error",
        "an unmarked unit error",
        "a spike",
        "the end of a stale run",
        "a real jump after a stale run",
        "weekly quotes",
    ],
)
def test_what_counts_as_a_jump_while_catching_up(desk, spreads, marks, jumps):
    desk.add_days(len(spreads), cds=[float(each) for each in spreads], cds_marks=marks)
    assert [each.date for each in desk.run()] == [str(day(40 + at)) for at in jumps]


def test_a_jump_must_also_be_large_in_basis_points_and_limits_can_be_a_notes_own(desk):
    desk.configure(
        "[alerts]\ncds_jump_min_bp = 100\n[alerts.notes.B]\ncds_jump_pct = 5\ncds_jump_min_bp = 10"
    )
    desk.add_days(cds=260.0)
    (alert,) = desk.run()
    assert alert.message.endswith("1 note: B.")


def test_a_late_quote_can_raise_a_jump_and_a_correction_withdraw_it(desk):
    assert desk.step(cds_marks=CARRIED) == []
    desk.correct_cds("Acme", 40, 300)
    assert desk.kinds() == ["cds_jump"]
    desk.correct_cds("Acme", 40, 290)
    assert desk.kinds() == []
    desk.correct_cds("Acme", 40, 203)
    assert desk.kinds() == ["withdrawn"]


def test_a_jump_that_turns_out_to_be_a_spike_is_withdrawn(desk):
    assert desk.step(cds=500.0) == ["cds_jump"]
    assert desk.step(cds=205.0, cds_marks=SUSPECT) == ["withdrawn"]
    assert desk.step(cds=204.0) == []


def test_a_name_that_stands_in_for_a_reference_is_watched(desk):
    desk.add_notes("matured", references="Birch", maturity=date(2023, 1, 1))
    desk.configure('[model.cds_proxies]\nAcme = "Birch"')
    assert desk.step(count=2, cds={"Birch": [100.0, 200.0]}) == ["cds_jump"]


def test_a_name_that_no_live_note_depends_on_is_not_watched(desk):
    desk.add_notes("matured", references="Birch", maturity=date(2023, 1, 1))
    assert desk.step(count=2, cds={"Birch": [100.0, 200.0]}) == []
