"""The studies that set an entity's CDS beside another market."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta

import pandas as pd

from jobs.home import Home
from jobs.study.request import Request, find_note, read_book, read_history, select_entities
from monitor.credit.structural.daily_inputs import VOLATILITY_WINDOW_DAYS
from monitor.errors import InputError, suggestion
from monitor.marks import Mark
from monitor.store.database import Connection
from monitor.store.inputs.rows import read_rows
from monitor.store.results.study_inputs import (
    read_calibrated_cds,
    read_five_year_quotes,
    read_pillars,
    read_subjects,
)
from monitor.studies.equity_implied import default_probability_5y, one_tenor, study_equity_implied
from monitor.studies.lead_lag import study_lead_lag
from monitor.studies.result import StudyResult, listed, marked


def _five_year_cds(connection: Connection, entities: Sequence[str], request: Request) -> pd.DataFrame:
    """The calibrated spreads; or the imported ones, for a name whose days have not all been calibrated."""
    calibrated = read_calibrated_cds(connection, entities, request.first, request.last).dropna(
        subset="cds_5y_bp"
    )
    quoted = read_five_year_quotes(connection, entities, request.first, request.last).dropna(
        subset="cds_5y_bp"
    )
    quoted = quoted[quoted["date"].dt.day_of_week < 5].drop(columns="bid_ask_bp")
    surplus = quoted["entity"].value_counts().sub(calibrated["entity"].value_counts(), fill_value=0)
    uncalibrated = surplus.index[surplus > 0]
    quoted = quoted[quoted["entity"].isin(uncalibrated)].merge(
        calibrated.drop(columns="cds_5y_bp"), how="left"
    )
    return pd.concat([calibrated[~calibrated["entity"].isin(uncalibrated)], quoted], ignore_index=True)


def _other_market(home: Home, connection: Connection, entity: str, request: Request) -> pd.Series:
    kind = "equity" if request.against == "equity" else "options"
    name = home.settings.model.equity_proxies.get(entity, entity)
    rows = read_rows(connection, kind, request.first, request.last, [name])
    if rows.empty:
        what = "share prices" if kind == "equity" else "put volatilities"
        others = suggestion(name, set(read_subjects(connection, kind)) - {name})
        raise InputError(
            f"There are no {what} for {name}{request.period}. Load them with `clnmon import {kind} FILE`, "
            f"under the name that the CDS has.{others if others.startswith(' Did') else ''}"
        )
    if kind == "equity":
        return rows.set_index("date")["close"]
    puts = one_tenor(rows).set_index("date")
    return puts["vol_25d_pct"] - puts["vol_50d_pct"]


def lead_lag(home: Home, request: Request) -> StudyResult:
    with home.database.read() as connection:
        known, note = read_subjects(connection, "cds"), None
        if not known:
            raise InputError("There are no CDS quotes. Load them with `clnmon import cds FILE`.")
        if request.against.casefold() in ("equity", "skew"):
            request = replace(request, against=request.against.casefold())
        else:
            try:
                note = find_note(request.against, read_book(connection))
            except InputError as error:
                raise InputError(f"--against takes equity, skew or a note. {error}") from None
        implied = replace(request, notes=[note.note_id]) if note and not request.entities else request
        entity, *others = select_entities(connection, implied, known, "entity with CDS quotes")
        if others:
            raise InputError(f"Name one entity with --entity: there are {listed([entity, *others])}.")
        cds = _five_year_cds(connection, [entity], request).set_index("date")["cds_5y_bp"]
        if cds.empty:
            raise InputError(
                f"{entity} has no five-year CDS spread{request.period}. "
                "Other tenors and upfront quotes give one after `clnmon run`."
            )
        if note:
            days = read_history(connection, [note], request, ["z_spread_bp"]).set_index("date")
            other = days.loc[~marked(days, Mark.PRICE_SUSPECT), "z_spread_bp"]
        else:
            other = _other_market(home, connection, entity, request)
    name = request.against if note is None else "the note" if note.note_id == entity else note.note_id
    result = study_lead_lag(cds, other, name, request.lags, request.scale)
    tables = result.tables | {"summary": result.tables["summary"].assign(entity=entity)}
    conclusion = f"{entity}: t{result.conclusion[1:]}"
    return replace(result, conclusion=conclusion, tables=tables, figures={"entity": entity, **result.figures})


def equity_implied(home: Home, request: Request) -> StudyResult:
    start = request.first and request.first - timedelta(
        min(VOLATILITY_WINDOW_DAYS, request.first.toordinal() - 1)
    )
    with home.database.read() as connection:
        known = {*read_subjects(connection, "balance"), *read_subjects(connection, "options")}
        what = "entity with a balance sheet or put volatilities"
        if not known:
            raise InputError(
                f"There is no {what}. Load debt and shares with `clnmon import balance FILE` beside the "
                "share prices, or volatilities with `clnmon import options FILE`."
            )
        entities = select_entities(connection, request, known, what)
        equity, balance, options = (
            read_rows(connection, kind, start, request.last, entities)
            for kind in ("equity", "balance", "options")
        )
        cds = _five_year_cds(connection, entities, request)
        pillars = read_pillars(connection, entities, request.first, request.last)
    cds = cds.merge(default_probability_5y(pillars), how="left")
    return study_equity_implied(
        equity, balance, options, cds, pd.Timestamp(request.first) if request.first else None
    )
