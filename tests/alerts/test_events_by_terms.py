"""An event is told to the notes whose terms count it."""

from tests.support.desk import day

BIRCH = {"references": "Birch", "currency": "EUR", "coupon_pct": 4}


def event(entity, number, kind, value=None):
    return {"date": day(number), "entity": entity, "event": kind, "value": value}


def told(desk):
    return [each for each in desk.run(today=day(40)) if each.kind == "credit_event"]


def test_a_restructuring_is_told_only_to_the_notes_that_count_it(desk):
    desk.add_notes("any", **BIRCH)
    desk.add_notes("narrow", credit_events="bankruptcy|failure_to_pay", **BIRCH)
    desk.set_input("events", event("Birch", 40, "restructuring"))
    assert [each.note_id for each in told(desk)] == ["any"]


def test_a_default_in_the_look_back_is_told_and_one_after_the_observation_is_not(desk):
    desk.add_notes("back", issue_date=day(39), observation_start=day(30), **BIRCH)
    desk.add_notes("over", observation_end=day(30), **BIRCH)
    desk.set_input("events", event("Birch", 37, "default"))
    assert [each.note_id for each in told(desk)] == ["back"]


def test_a_pending_event_and_a_succession_are_each_told_once(desk):
    desk.add_notes("N", **BIRCH)
    desk.set_input("events", event("Birch", 39, "pending"))
    assert [each.subject.partition(":")[0] for each in told(desk)] == ["A credit event of Birch is pending"]
    assert told(desk) == []
    desk.set_input("events", event("Birch", 39, "succession", "Elm:75|Cedar:25"))
    (alert,) = told(desk)
    assert "Elm (75%), Cedar (25%) in place of Birch" in alert.message
    assert told(desk) == []


def test_a_ruling_after_maturity_is_told_to_the_note_that_waited_for_it(desk):
    desk.add_notes("waits", maturity=day(10), extension_days=90, **BIRCH)
    desk.add_notes("repaid", maturity=day(10), **BIRCH)
    desk.set_input("events", event("Birch", 5, "pending"), event("Birch", 39, "failure_to_pay"))
    assert [each.note_id for each in told(desk)] == ["waits"]


def test_a_called_note_hears_of_no_later_default(desk):
    desk.add_notes("called", "running", **BIRCH)
    desk.set_input("events", event("called", 38, "call"), event("Birch", 40, "default"))
    assert [each.note_id for each in told(desk)] == ["running"]
