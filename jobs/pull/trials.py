"""Tries sources and searches their lists. Nothing is stored."""

from collections.abc import Sequence
from dataclasses import astuple, replace
from datetime import date, timedelta
from typing import NamedTuple

from jobs.home import Home
from jobs.pull.providers import access_to, configured_sources
from jobs.settings.sources import ISIN, DeutscheBoerse, Ice, Nasdaq, OneSource
from monitor.errors import InputError, suggestion
from monitor.feeds.files import Reading
from monitor.feeds.files.reading import shortlist
from monitor.feeds.web import coverage, deutsche_boerse, ice, nasdaq
from monitor.feeds.web.client import Client
from monitor.feeds.web.fetching import Fetch, Fetched
from monitor.feeds.web.series import Match, Reach, Series, Source
from monitor.store.inputs.source_coverage import SeriesState
from monitor.store.tables.inputs import KINDS

_TRIAL_DAYS = 14
_SEARCHABLE: dict[str, OneSource] = {"ice": Ice(), "nasdaq": Nasdaq(), "deutsche_boerse": DeutscheBoerse()}
_LABELS = ("tenor", "parameter")
_FIGURES = ("spread_bp", "quoted_spread_bp", "upfront_pct", "price", "bid", "rate_pct", "close", "value")


class Trial(NamedTuple):
    source: str
    series: str
    result: str
    rows: int = 0
    first_date: date | None = None
    last_date: date | None = None
    details: str = ""


def check_sources(home: Home, names: Sequence[str], today: date) -> list[Trial]:
    """Asks the sources called `names`, or all, for the last two weeks."""
    start = today - timedelta(days=_TRIAL_DAYS)
    sources = {
        each.name: replace(each, start=start, drops_earlier=False) for each in configured_sources(home, today)
    }
    if not sources:
        raise InputError("No source is switched on. Add a table such as [sources.ecb] to clnmon.toml.")
    for name in names:
        home.settings.sources.check_switched_on(name)
    fetches = []
    for source in (sources[name] for name in dict.fromkeys(names or sources)):
        plan = {
            each.name: coverage.missing_windows(each, SeriesState(), start, today) for each in source.series
        }
        fetches.append((source, Fetch(source, plan, today)))
    return [trial for source, fetch in fetches for trial in _trials(source, fetch.result(), today)]


def _trials(source: Source, fetched: Sequence[Fetched], today: date) -> list[Trial]:
    trials = []
    for each in fetched:
        days, readings = each.rows_by_day(), [reading for reading in each.readings if len(reading.rows)]
        first, last = min(days, default=None), max(days, default=None)
        if each.failure:
            excused = each.not_listed and each.series.optional and not all(one.not_listed for one in fetched)
            result, details = "not listed" if excused else "failed", each.failure
        elif not readings:
            result, details = "empty", f"nothing since {source.start}"
        else:
            silent = coverage.silent_weekdays(last, today) if last and each.series.daily else 0
            result, details = "stale" if 0 < source.stale_days < silent else "ok", _sample(readings[-1])
        issues = dict.fromkeys(finding.message for reading in each.readings for finding in reading.findings)
        details = " ".join([f"{details}.", *list(issues)[:3]])
        rows = sum(len(reading.rows) for reading in readings)
        trials.append(Trial(source.name, each.series.name, result, rows, first, last, details))
    return trials or [
        Trial(source.name, "", "empty", details="No live note fits it, and its settings name nothing.")
    ]


def _sample(reading: Reading) -> str:
    """The newest values, for the user to hold against their own."""
    rows = reading.rows
    if "date" in rows:
        rows = rows[rows["date"] == rows["date"].max()]
    subject = KINDS[reading.kind].subject
    figure = next((name for name in _FIGURES if name in rows and rows[name].notna().any()), None)
    if figure is None:
        return shortlist(rows[subject].tolist())
    named = reading.kind == "cds" or rows[subject].nunique() > 1
    labels = [subject] * named + [name for name in _LABELS if name in rows]
    values = [
        " ".join(f"{cell:.6g}" if isinstance(cell, float) else str(cell) for cell in row)
        for row in rows[[*labels, figure]].itertuples(index=False)
    ]
    return f"{figure}: {shortlist(values)}"


def search_sources(
    home: Home, text: str, names: Sequence[str], today: date
) -> tuple[list[tuple[str, ...]], list[str]]:
    """The matches, and a line for each source that failed. Only sources that are on, or named, are asked."""
    text, settings = text.strip(), home.settings.sources
    if not text:
        raise InputError("Give a name, a ticker or an ISIN to search for.")
    for name in names:
        if name not in _SEARCHABLE:
            raise InputError(f"'{name}' cannot be searched.{suggestion(name, _SEARCHABLE)}")
    is_isin = bool(ISIN.fullmatch(text.upper()))
    able = ("nasdaq", "deutsche_boerse") if is_isin else ("ice", "nasdaq")
    asked = [name for name in able if name in (names or settings.switched_on())]
    if not asked:
        raise InputError(
            f"{'An ISIN' if is_isin else 'A name'} is looked up at {' or '.join(able)}. "
            f"Switch one on in clnmon.toml, or add --source {able[0]}."
        )
    matches, failures = [], []
    for name in asked:
        one = settings.with_limits(getattr(settings, name) or _SEARCHABLE[name])
        found, failure = _search(name, one, text.upper() if is_isin else text, today)
        matches += [(name, *astuple(match)) for match in found]
        failures += [f"{name}: {failure}."] if failure else []
    return matches, failures


def _search(name: str, settings: OneSource, text: str, today: date) -> tuple[list[Match], str | None]:
    """Runs as a fetch, to be under the same deadline."""
    found: list[Match] = []

    def look_up(client: Client, _first: date, _last: date) -> list[Reading]:
        if isinstance(settings, DeutscheBoerse):
            found.extend(deutsche_boerse.search(client, text, settings.venues))
        else:
            found.extend((ice if isinstance(settings, Ice) else nasdaq).search(client, text))
        return []

    source = Source(name, access_to(settings), [Series("search", look_up, Reach.WHOLE)], today)
    (fetched,) = Fetch(source, {"search": [coverage.Window(today, today)]}, today).result()
    return found, fetched.failure
