"""Turns what has changed since the last run into days that are due again, and keeps the reason for each."""

import json
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import groupby

from jobs.history.dependents import stored_revisions
from jobs.settings.model import ModelSettings
from jobs.settings.root import Settings
from monitor.friction.detector import MEMORY_VERSION
from monitor.notes.market.inputs import ModelRules
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.database import Connection
from monitor.store.results import restatements, work
from monitor.store.results.restatements import UPGRADE, Cause, Reason
from monitor.store.results.work import Change, Revision
from monitor.wording import some_of

# Raise this when the same inputs and settings give other results. The next run then derives them all again.
PRICING_VERSION = "2"

NoteCurves = Mapping[str, Sequence[tuple[str, str]]]


@dataclass(frozen=True)
class News:
    """What has changed. The `overall` causes bear on every price, and `span` on where the history starts."""

    inputs: dict[Cause, list[Change]]
    overall: list[Cause]
    span: list[Cause]
    friction: bool
    entities_on_other_curves: list[str]

    def cause_of_removal(self, first: date, last: date) -> Cause:
        """Why the history no longer reaches beyond these days."""
        outside = [
            cause
            for cause, changes in self.inputs.items()
            if any((each.first_date or first) < first or (each.last_date or last) > last for each in changes)
        ]
        return Cause.joint([*self.span, *outside] or [*self.overall, *self.inputs])


def take_news(connection: Connection, settings: Settings, note_curves: NoteCurves) -> News:
    """Each piece is handed over once, so the same transaction must go on to `schedule_revisions`."""
    model = settings.model.model_dump(mode="json", exclude={"history_start", "confirmed_cds_moves"})
    now = {
        "pricing": PRICING_VERSION,
        "model": json.dumps(model, sort_keys=True),
        "history_start": str(settings.model.history_start),
        "friction": f"{MEMORY_VERSION} {settings.model_dump_json(include={'friction', 'verdicts'})}",
        "note_curves": json.dumps(note_curves, sort_keys=True),
    }
    then = applied if "model" in (applied := work.read_applied(connection)) else now
    work.swap_applied(connection, now)
    # A setting that an older version did not have was at its default.
    model_then = ModelSettings().model_dump(mode="json") | json.loads(then["model"])
    overall = [UPGRADE] if then.get("pricing") != PRICING_VERSION else []
    if changed := [name for name, value in model.items() if model_then[name] != value]:
        overall.append(Cause("setting", f"the setting of {some_of(changed)} in [model]"))
    starts_elsewhere = then.get("history_start", "None") != now["history_start"]
    curves_then, curves_now = json.loads(then["note_curves"]), json.loads(now["note_curves"])
    # Only the screening of units logs changes without a cause: after an upgrade, or under another setting.
    unstated = (
        UPGRADE if UPGRADE in overall else Cause("setting", "the setting of confirmed_cds_moves in [model]")
    )
    return News(
        work.take_changes_by_cause(connection, unstated),
        overall,
        [Cause("setting", "the setting of history_start in [model]")] if starts_elsewhere else [],
        then["friction"] != now["friction"] or UPGRADE in overall,
        sorted(name for name in {*curves_then, *curves_now} if curves_then.get(name) != curves_now.get(name)),
    )


def schedule_revisions(
    connection: Connection, news: News, notes: Sequence[NoteTerms], rules: ModelRules, completed: set[date]
) -> None:
    """`notes` has every set of terms that a note has had."""
    restatements.forget_spent_reasons(connection)
    if not completed:
        return
    first, last = min(completed), max(completed)
    if news.friction:
        work.detect_again(connection, first)
    due = [(Revision("all", "", first, last), "", cause) for cause in news.overall]
    for cause, kind, changes in _changes_up_to(news, first, last):
        due += [
            (each.within(first, last), kind, cause)
            for each in stored_revisions(connection, changes, notes, rules, (first, last))
        ]
    work.add_revisions(connection, (revision for revision, _, _ in due))
    restatements.add_reasons(
        connection,
        (
            Reason(
                each.subject if each.scope == "note" else None, each.first_date, each.last_date, kind, cause
            )
            for each, kind, cause in due
            if each.scope != "entity" and each.first_date <= each.last_date
        ),
    )


def _changes_up_to(news: News, first: date, last: date) -> Iterator[tuple[Cause, str, list[Change]]]:
    """By cause and kind of input, those that can bear on a completed day."""
    for cause, changes in news.inputs.items():
        past = [each for each in changes if (each.first_date or date.min) <= last]
        for kind, group in groupby(sorted(past, key=lambda each: each.kind), lambda each: each.kind):
            yield cause, kind, list(group)
    if news.entities_on_other_curves:
        # The curve that converts an entity's upfronts may be another, so its notes follow.
        undated = [
            cause
            for cause, changes in news.inputs.items()
            if any(each.first_date is None for each in changes)
        ]
        changes = [Change("cds", entity, first, last) for entity in news.entities_on_other_curves]
        for cause in undated or news.overall or news.inputs or [UPGRADE]:
            yield replace(cause, is_remote=True), "cds", changes
