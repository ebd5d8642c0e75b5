"""Reads what the pack shows, from one snapshot of the history."""

import json
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, time, timedelta
from typing import Any

import pandas as pd

from jobs.alerts.book import load_book
from jobs.home import Home
from jobs.version import installed_version
from monitor.alerts.book import Note
from monitor.errors import InputError
from monitor.notes.market.inputs import reach_back
from monitor.notes.terms.conventions import DEFAULT_EVENTS, Notice
from monitor.report import verification
from monitor.report.pack import Pack
from monitor.report.sections import Contents
from monitor.store.database import Connection
from monitor.store.inputs.positions import read_currencies, read_positions
from monitor.store.inputs.rows import read_rows
from monitor.store.operations.views import read_view
from monitor.store.results.priced_days import awaits_a_run, last_priced_day
from monitor.store.results.work import read_applied
from monitor.wording import some_of, spell_day

_LONGEST_BREAK = timedelta(days=6)  # between the day asked for and the last priced one before it
_DAILY_KINDS = ("cds", "curves", "svensson", "prices", "equity")
_MISSING_INPUTS, _BAD_TERMS = (
    ["no_cds", "no_curve", "no_fixing"],
    ["bad_terms", "unknown_entity", "unknown_curve"],
)


def build_pack(home: Home, asked: date | None = None) -> Pack:
    """For a day with no prices, such as a month end on a weekend, it takes those of the last day before."""
    with home.database.read() as connection:
        day = last_priced_day(connection, asked or date.max)
        if day is None or (asked or day) - day > _LONGEST_BREAK:
            latest = last_priced_day(connection)
            hint = f"The last priced day is {latest}." if latest else "`clnmon run` makes them."
            raise InputError(f"There are no prices{f' on {asked}' if asked else ''}. {hint}")
        asked = asked or day
        contents, is_behind = _contents(connection, home, asked, day), awaits_a_run(connection, day)
    notices = {
        "The prices in this home are simulated.": home.settings.simulated,
        f"Prices are those of {spell_day(day)}, the last priced day before it.": day != asked,
        "Inputs have changed since these prices were stored. `clnmon run` brings them up to date.": is_behind,
    }
    headlines = [*(text for text, holds in notices.items() if holds), *contents.headlines()]
    return Pack(f"Price verification, {spell_day(asked)}", day, headlines, contents.sections())


def _contents(connection: Connection, home: Home, asked: date, day: date) -> Contents:
    book, positions = load_book(connection, home.settings.alerts), read_positions(connection, asked)
    prices = read_view(connection, "note_history", {"date": (day, day)})
    prices = prices.drop(columns="date").set_index("note_id")
    notes = _described(book, read_currencies(connection))
    if not (has_positions := len(positions) > 0):
        live = [note.note_id for note in book if note.issue_date <= day and not note.has_ended(day)]
        positions = positions.set_index("note_id").reindex(sorted({*live, *prices.index})).reset_index()
    compared = verification.compare(positions, notes, prices, day)
    by_size = compared.sort_values(["currency", "mispricing_amount", "mispricing_pct"], key=_largest_first)
    alerts = read_view(connection, "alerts", {"date": (None, asked)})
    episodes = read_view(connection, "episodes", {"flagged_on": (None, day)})
    episodes = episodes[
        ~(episodes["ended_on"] <= pd.Timestamp(day)) & episodes["note_id"].isin(compared["note_id"])
    ]
    month_start = asked.replace(day=1)
    restatements = read_view(
        connection,
        "restatements",
        {"restated_at": (datetime.combine(month_start, time()), None), "date": (None, asked)},
    )
    why_unpriced = _why_unpriced(
        connection, book, compared.loc[compared["model_price"].isna(), "note_id"].tolist(), day
    )
    return Contents(
        compared=compared,
        failed=verification.out_of_tolerance(by_size, alerts, home.settings.report.mark_tolerance_points),
        unchecked=verification.unchecked(compared, why_unpriced, notes.index, day),
        episodes=episodes.join(notes, on="note_id"),
        restated=verification.restated(restatements),
        inputs=_inputs(connection, asked, reach_back(day, home.settings.model.carry_days)),
        settings=pd.DataFrame(list(_settings(connection, home, prices)), columns=["name", "value"]),
        restated_since=month_start - timedelta(days=1),
        has_positions=has_positions,
    )


def _largest_first(values: pd.Series) -> pd.Series:
    return -values.abs() if values.dtype.kind == "f" else values


def _described(book: Sequence[Note], currencies: Mapping[str, str]) -> pd.DataFrame:
    """By note_id: name, currency, and the limits that the user has set."""
    rows = {}
    for note in book:
        limits, name = note.limits, " ".join(filter(None, (note.name, note.coupon_and_maturity)))
        own = (
            (None, None)
            if limits.follows_verdict
            else (limits.mispricing_limit_pct, limits.mispricing_limit_bp)
        )
        rows[note.note_id] = name, *(each or float("nan") for each in own)
    table = pd.DataFrame.from_dict(rows, orient="index", columns=["name", "limit_pct", "limit_bp"])
    return pd.Series(currencies, name="currency", dtype="str").to_frame().join(table)


def _why_unpriced(
    connection: Connection, book: Sequence[Note], note_ids: Sequence[str], day: date
) -> dict[str, str]:
    if not note_ids:
        return {}
    issues = (
        read_view(connection, "data_issues", {"date": (day, day)}, {"kind": _MISSING_INPUTS}),
        read_view(connection, "data_issues", None, {"kind": _BAD_TERMS}),
    )
    reasons = {
        name: text for each in issues for name, text in zip(each["subject"], each["message"], strict=True)
    }
    events = read_rows(connection, "events", None, day)
    defaults, calls = (
        events[events["event"].isin(kinds)].groupby("entity")["date"].min().dt.date.to_dict()
        for kinds in (DEFAULT_EVENTS, [Notice.CALL])
    )
    for note in book:
        if struck := [f"{name} on {spell_day(defaults[name])}" for name in note.entities if name in defaults]:
            reasons.setdefault(note.note_id, f"It has no price since the default of {some_of(struck)}.")
        if day < note.issue_date:
            reasons[note.note_id] = f"It is not issued until {spell_day(note.issue_date)}."
        elif note.note_id in calls:
            reasons[note.note_id] = f"It was called on {spell_day(calls[note.note_id])}."
        elif note.maturity <= day:
            reasons[note.note_id] = f"It matured on {spell_day(note.maturity)}."
        elif note.retired_on and note.retired_on <= day:
            reasons[note.note_id] = f"It was retired on {spell_day(note.retired_on)}."
    return reasons


def _inputs(connection: Connection, asked: date, oldest_quote: date) -> pd.DataFrame:
    imports = read_view(connection, "imports")
    too_old = imports["kind"].isin(_DAILY_KINDS) & (imports["last_date"] < pd.Timestamp(oldest_quote))
    return imports[imports["withdrawn_at"].isna() & ~too_old & ~(imports["first_date"] > pd.Timestamp(asked))]


def _settings(connection: Connection, home: Home, prices: pd.DataFrame) -> Iterator[tuple[str, str]]:
    """The model's are those under which the stored prices were derived, whatever the file says now."""
    runs = read_view(
        connection, "runs", None, {"run_id": prices["run_id"].unique().tolist(), "step": "history"}
    )
    yield "Written by", f"cln-monitor {installed_version()}"
    for run in runs.to_dict("records"):
        yield (
            "Priced by",
            f"cln-monitor {run['version']}, run {run['run_id']}, {run['started_at']:%Y-%m-%d %H:%M} UTC",
        )
    sections: dict[str, Mapping[str, Any]] = {
        "model": json.loads(read_applied(connection).get("model", "{}")),
        "verdicts": home.settings.verdicts.model_dump(),
        "report": home.settings.report.model_dump(include={"mark_tolerance_points"}),
    }
    for section, values in sections.items():
        for key, value in values.items():
            if value not in (None, {}, []):
                yield (
                    f"{section}.{key}",
                    value if isinstance(value, str) else json.dumps(value, ensure_ascii=False),
                )
