"""Brings the stored history up to date, one stretch of whole days to a transaction."""

from datetime import date, timedelta

import numpy as np
import pandas as pd

from jobs.history.amended_pricing import AmendedPricing
from jobs.history.detect import Detected, Detection
from jobs.history.overlap import started
from jobs.history.parts import Part, Scope
from jobs.history.plan import Plan, make_plan
from jobs.history.price import Priced
from jobs.history.processes import usable_cores
from jobs.history.workers import priced_parts
from jobs.home import Home
from jobs.step import Outcome, Run
from monitor.errors import InputError
from monitor.notes.terms.book import Book
from monitor.ragged import distinct
from monitor.store.findings import count_findings, replace_findings
from monitor.store.results.detection import save_progress
from monitor.store.results.edits import Edit, edit_days, register_credits
from monitor.store.results.pillars import pack_pillars
from monitor.store.results.restatements import (
    add_restatements,
    describe_tallies,
    find_restatements,
    read_tallies,
)
from monitor.store.results.work import complete_days
from monitor.store.tables import results as tables

_LATEST_PAYMENT = timedelta(days=30)  # after maturity, however holidays move it
_LONG_INSERT_ROWS = 20_000


def update_history(home: Home, run: Run) -> Outcome:
    if run.cluster and home.database.is_sqlite:
        raise InputError(
            "--cluster needs PostgreSQL, which the workers can reach. `clnmon copy` moves a history."
        )
    plan = make_plan(home, run)
    if not plan.parts:
        return Outcome(_restated(home, run, plan).lstrip() or _idle_summary(plan, run))
    first, last = plan.parts[0].days[0], plan.parts[-1].days[-1]
    book = Book(
        [
            note
            for note in plan.notes
            if note.issue_date <= last and note.latest_maturity >= first - _LATEST_PAYMENT
        ]
    )
    url = home.database.url.render_as_string(hide_password=False)
    pricing = AmendedPricing(url, plan.rules, book, plan.note_curves, amendments=plan.amendments)
    detection = Detection(
        plan.notes, plan.note_keys, book, home.settings.friction.rules(), home.settings.verdicts.rules()
    )
    prices, curves, done, total = 0, 0, 0, sum(len(part.days) for part in plan.parts)
    with priced_parts(pricing, plan.parts, run.cluster) as results:
        for part in plan.parts:
            run.progress("Pricing days", done, total)
            stored = _store(home, run, plan, part, next(results) if part.scope else None, detection)
            prices, curves, done = prices + stored[0], curves + stored[1], done + len(part.days)
    run.progress("Pricing days", done, total)
    with home.database.read() as connection:
        issues = count_findings(connection, first, last)
    return Outcome(_summary(first, last, prices, curves, issues) + _restated(home, run, plan))


def _store(
    home: Home, run: Run, plan: Plan, part: Part, priced: Priced | None, detection: Detection
) -> tuple[int, int]:
    """Returns how many prices and hazard curves were new or changed.

    Only this run writes results, so it can work out what to change before it takes the write lock.
    """
    first, last, scope = part.days[0], part.days[-1], part.scope
    edits = _price_edits(home, plan, scope, priced) if scope and priced else []
    with home.database.read() as connection:
        restated = find_restatements(connection, edits[0]) if edits else None

    def detect() -> Detected | None:
        with home.database.read() as connection:
            return detection.detect(connection, first, last, edits[0] if edits else None)

    is_last = part is plan.parts[-1]
    write = home.database.write if is_last else home.database.write_results
    # Once nothing is left to price, a second core is free to detect while the prices are inserted.
    overlaps = is_last and bool(edits) and len(edits[0].added) >= _LONG_INSERT_ROWS and usable_cores() > 1
    with started(detect, in_thread=overlaps) as await_detection, write() as connection:
        for edit in edits:
            edit.apply(connection, run.id)
        detected = await_detection()
        for edit in detected.edits if detected else ():
            edit.apply(connection, run.id)
        if restated is not None:
            add_restatements(connection, restated, run.id)
        if scope and priced:
            for step, subjects in (("curve", None), ("entity", scope.entities), ("note", scope.note_ids)):
                replace_findings(connection, step, priced.findings[step], scope.first, scope.last, subjects)
            complete_days(connection, [day for day in part.days if scope.first <= day <= scope.last], run.id)
        if detected:
            replace_findings(connection, "sawtooth", detected.sawteeth, first, last, set(detected.note_ids))
            replace_findings(connection, "feed", detected.feeds, first, last, set(detected.entities))
            save_progress(connection, detected.memories, first, last, part.next_day)
    curves = (
        len(distinct(*(edit.added[key].to_numpy() for key in ("date", "credit_key")))[0])
        for edit in edits[1:3]
    )
    return (len(edits[0].added), max(curves)) if edits else (0, 0)


def _price_edits(home: Home, plan: Plan, scope: Scope, priced: Priced) -> list[Edit]:
    """Of valuations, credit curves, their pillars and zero rates, in that order."""
    of_curve, series = _distinct_rows(priced.credit_curves[["entity", "tier", "currency"]])
    with home.database.read() as connection:
        credit_keys = register_credits(connection, ())
    if unknown := set(series) - credit_keys.keys():
        with home.database.write() as connection:
            credit_keys = register_credits(connection, unknown)
    curves = priced.credit_curves.assign(
        credit_key=np.array([credit_keys[each] for each in series], int)[of_curve]
    )
    of_row, note_ids = _distinct_rows(priced.valuations[["note_id"]])
    valuations = priced.valuations.assign(
        note_key=np.array([plan.note_keys[each] for (each,) in note_ids], int)[of_row]
    )
    notes = (
        None
        if scope.note_ids is None
        else [key for name, key in plan.note_keys.items() if name in scope.note_ids]
    )
    credits = (
        None
        if scope.entities is None
        else [key for each, key in credit_keys.items() if each[0] in scope.entities]
    )
    with home.database.read() as connection:
        return [
            edit_days(connection, table, rows, scope.first, scope.last, keys)
            for table, rows, keys in (
                (tables.valuations, valuations, notes),
                (tables.credit_curves, curves, credits),
                (tables.hazard_curves, pack_pillars(curves, priced.hazard_pillars), credits),
                (tables.zero_rates, priced.zero_rates, None),
            )
        ]


def _distinct_rows(names: pd.DataFrame) -> tuple[np.ndarray, list[tuple[str, ...]]]:
    """For each row its place among the distinct ones, and those."""
    samples, places = distinct(*(names[column].factorize()[0] for column in names))
    return places, list(names.take(samples).itertuples(index=False, name=None))


def _restated(home: Home, run: Run, plan: Plan) -> str:
    """Sentences to append to the summary, if there is anything to say."""
    with home.database.read() as connection:
        tallies = read_tallies(connection, run.id, run.id)
    text = " After the upgrade, the history is derived again." if plan.is_upgrade else ""
    if tallies:
        return f"{text} {describe_tallies(tallies)} See the view restatements."
    return text and f"{text} No price has changed."


def _idle_summary(plan: Plan, run: Run) -> str:
    if run.first or (run.last and plan.latest_day is None):
        return "There is no weekday with data in that range."
    if plan.latest_day is None:
        return "There is nothing to price yet. Import notes, and CDS quotes and a curve for a weekday."
    return f"Nothing is new or changed. The history runs to {plan.latest_day}."


def _summary(first: date, last: date, prices: int, curves: int, issues: dict[str, int]) -> str:
    def counted(count: int, noun: str) -> str:
        return f"{count:,} {noun}{'' if count == 1 else 's'}"

    days = f"{first}" if first == last else f"{first} to {last}"
    text = f"{days}: stored {counted(prices, 'note price')} and {counted(curves, 'hazard curve')}."
    if issues:
        kinds = ", ".join(
            f"{count:,} {kind}" for kind, count in sorted(issues.items(), key=lambda item: -item[1])
        )
        text += f" {counted(sum(issues.values()), 'data issue')} ({kinds}): see the view data_issues."
    return text
