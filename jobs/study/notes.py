"""The studies of notes' stored prices."""

import re
from dataclasses import replace
from datetime import date

import pandas as pd

from jobs.home import Home
from jobs.study.request import Request, known_name, read_history, select_notes
from monitor.errors import InputError
from monitor.marks import Mark
from monitor.store.database import Connection
from monitor.store.inputs.rows import read_rows
from monitor.store.results.study_inputs import read_five_year_quotes, read_subjects
from monitor.studies.basis import Dummy, study_basis
from monitor.studies.friction import study_friction
from monitor.studies.life_cycle import study_life_cycle
from monitor.studies.monthly import study_monthly
from monitor.studies.result import StudyResult, left_out, marked
from monitor.wording import counted

_INDEX_NAME = re.compile(
    r"^\^|\b(index|(euro ?)?stoxx|sx5e|spx|s&p ?500|omxs?|dax|ftse|cac|msci|nikkei|bist)\d*\b", re.I
)
_NOT_A_BASIS = (
    Mark.PRICE_SUSPECT
    | Mark.CDS_SUSPECT
    | Mark.CDS_CARRIED
    | Mark.CDS_PROXY
    | Mark.EQUITY_IMPLIED
    | Mark.CREDIT_EVENT
)


def monthly(home: Home, request: Request) -> StudyResult:
    columns = ("cds_5y_bp", "volume", "yield_pct", "duration")
    with home.database.read() as connection:
        history = read_history(connection, select_notes(connection, request), request, columns)
    return study_monthly(history)


def friction(home: Home, request: Request) -> StudyResult:
    columns = ("cds_5y_bp", "credit_move", "cs01", "equity_close", "volume", "nearby_coupon", "correlation")
    with home.database.read() as connection:
        history = read_history(connection, select_notes(connection, request), request, columns)
    return study_friction(history, home.settings.friction.newey_west_lags)


def life_cycle(home: Home, request: Request) -> StudyResult:
    with home.database.read() as connection:
        notes = select_notes(connection, request)
        history = read_history(connection, notes, request)
    issued = {terms.note_id: terms.issue_date for terms in notes}
    return study_life_cycle(history.assign(issue_date=pd.to_datetime(history["note_id"].map(issued))))


def parse_dummy(text: str) -> Dummy:
    """DATE or FIRST:LAST, either of them after an optional NAME=."""
    name, _, span = text.rpartition("=")
    try:
        first, *rest = (date.fromisoformat(part.strip()) for part in span.split(":", 1))
    except ValueError:
        raise InputError(
            f"Cannot read the dummy '{text}'. Write crisis=2018-08-10 or crisis=2018-08-10:2018-09-30."
        ) from None
    if rest and rest[0] < first:
        raise InputError(f"The dummy '{text}' ends before it starts.")
    return Dummy(name.strip() or f"dummy_{span.strip()}", first, *rest)


def _index_name(connection: Connection, asked: str | None) -> str | None:
    """The series asked for, or else the only one whose name is an index's."""
    names = read_subjects(connection, "equity")
    if asked is not None:
        return known_name(asked, names, "equity series")
    indices = list(filter(_INDEX_NAME.search, names))
    return indices[0] if len(indices) == 1 else None


def basis(home: Home, request: Request) -> StudyResult:
    dummies = [parse_dummy(text) for text in request.dummies]
    with home.database.read() as connection:
        notes = select_notes(connection, request)
        history = read_history(connection, notes, request, ("cds_5y_bp", "asw_spread_bp", "bid_ask"))
        single = [terms for terms in notes if len(terms.references) == 1]
        entities = sorted({terms.references[0] for terms in single})
        quotes = read_five_year_quotes(connection, entities, None, request.last)
        events = read_rows(connection, "events", subjects=entities)
        name = _index_name(connection, request.index)
        index = read_rows(connection, "equity", subjects=[name]).set_index("date")["close"] if name else None
    # A note's spread also pays for its issuer's risk, so an entity's own bonds come first.
    quoted = set(history.loc[history["asw_spread_bp"].notna(), "note_id"])
    with_bonds = {terms.references for terms in single if terms.issuer is None and terms.note_id in quoted}
    skipped = {terms.note_id: "a basket has no single CDS" for terms in notes if len(terms.references) > 1}
    skipped |= {
        terms.note_id: "its reference has bonds of its own"
        for terms in single
        if terms.issuer and terms.references in with_bonds
    }
    skipped |= {terms.note_id: "no market price" for terms in single if terms.note_id not in quoted}
    used = [
        (terms.note_id, terms.references[0], terms.maturity)
        for terms in single
        if terms.note_id not in skipped
    ]
    bonds = pd.DataFrame(used, columns=["note_id", "entity", "maturity"])
    bonds = history.merge(bonds.astype({"note_id": "str", "maturity": "datetime64[s]"}))
    doubtful = marked(bonds, _NOT_A_BASIS)
    remarks = left_out(skipped) + ([f"The equity index is {name}."] if name else [])
    if count := int((doubtful & bonds["asw_spread_bp"].notna()).sum()):
        remarks.append(
            f"Left out {counted(count, 'note-day')} with a suspect price or no sound CDS quote of that day."
        )
    try:
        result = study_basis(bonds[~doubtful], quotes, index, events[events["event"] == "rating"], dummies)
    except InputError as error:
        raise InputError(" ".join([str(error), *remarks])) from None
    return replace(result, remarks=(*remarks, *result.remarks))
