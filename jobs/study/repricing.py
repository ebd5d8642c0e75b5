"""The studies that price notes again with other terms."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import numpy as np
import pandas as pd
from scipy.interpolate import BarycentricInterpolator

from jobs.home import Home
from jobs.progress import show_progress
from jobs.revalue import revalue
from jobs.study.request import Request, borrower, read_history, select_notes
from monitor.errors import InputError
from monitor.notes.terms.conventions import RecoveryTiming, RecoveryType, Structure
from monitor.notes.terms.note_terms import NoteTerms
from monitor.store.results.study_inputs import read_first_priced, read_rates_on
from monitor.studies.issue_premium import note_features, study_issue_premium
from monitor.studies.recovery import RECOVERIES_PCT, break_even_recovery, study_recovery
from monitor.studies.result import StudyResult, left_out, listed, quoted_days

_ANCHORS_PCT = (10, 40, 70)
_PRICES = ["market_price", "model_price", "model_price_with_issuer"]
_DAYS_FROM_ISSUE = 7
_ISSUE_DAYS_AT_ONCE = 40
_LONGEST_GAP_DAYS = 28  # notes issued further apart share no inputs worth reading together
_BREAK_EVEN_GRID_PCT = (0, 25, 50, 75, 100)


def _recoveries_needed(terms: NoteTerms) -> Sequence[int]:
    if terms.structure is Structure.TRANCHE or terms.calls or terms.puts:
        return RECOVERIES_PCT
    # A recovery that is paid late can itself be cut by the issuer's default.
    is_quadratic = terms.issuer and terms.recovery_timing is not RecoveryTiming.AT_DEFAULT
    return _ANCHORS_PCT if is_quadratic else _ANCHORS_PCT[::2]


def _at_each_recovery(
    home: Home, notes: Sequence[NoteTerms], days: Sequence[date]
) -> Iterator[tuple[float, pd.DataFrame]]:
    """Tranches and notes with options are priced at every recovery. Other prices are at most quadratic."""
    low, middle, high = _ANCHORS_PCT
    work, priced = [], {}
    for pct in RECOVERIES_PCT:
        if note_ids := [terms.note_id for terms in notes if pct in _recoveries_needed(terms)]:
            work.append((pct, note_ids))
    with show_progress() as progress:
        for done, (pct, note_ids) in enumerate(work):
            progress("Repricing", done, len(work))
            changes = {"recovery_pct": pct, "issuer_recovery_pct": pct}
            prices = revalue(home, note_ids, days[0], days[-1], changes, days)
            priced[pct] = prices.set_index(["note_id", "date"])[_PRICES]
    straight = (priced[low] + priced[high]) / 2
    priced[middle] = priced.get(middle, straight).combine_first(straight)
    for pct in RECOVERIES_PCT:
        weights = BarycentricInterpolator(_ANCHORS_PCT, np.eye(len(_ANCHORS_PCT)))(pct)
        first, *others = (
            weight * priced[anchor] for weight, anchor in zip(weights, _ANCHORS_PCT, strict=True)
        )
        between = sum(others, first)
        yield pct, priced.get(pct, between).combine_first(between).reset_index()


def recovery(home: Home, request: Request) -> StudyResult:
    with home.database.read() as connection:
        notes = select_notes(connection, request)
        quoted, remarks = quoted_days(read_history(connection, notes, request))
    note_ids = set(quoted["note_id"].unique())
    notes = [terms for terms in notes if terms.note_id in note_ids]
    # Such a tranche takes longest to price, and there is nothing to learn about its recovery.
    settled = [
        terms
        for terms in notes
        if terms.structure is Structure.TRANCHE and terms.recovery_type is RecoveryType.FIXED
    ]
    if not request.notes and len(settled) < len(notes):
        reason = "a tranche with a fixed recovery is varied only when --note names it"
        remarks += left_out({terms.note_id: reason for terms in settled})
        notes = [terms for terms in notes if terms not in settled]
    result = study_recovery(_at_each_recovery(home, notes, sorted(quoted["date"].dt.date.unique())))
    if fixed := [terms.note_id for terms in notes if terms.recovery_type is RecoveryType.FIXED]:
        remarks.append(
            f"The term sheet fixes the recovery of {listed(fixed)}; other values are hypothetical."
        )
    return replace(result, remarks=(*remarks, *result.remarks))


def _prices_on(home: Home, days: Mapping[str, date], changes: Mapping[str, Any]) -> pd.DataFrame:
    """Each note priced on its own day, indexed by note_id."""
    stretches: list[list[date]] = []
    for day in sorted(set(days.values())):
        last = stretches[-1] if stretches else []
        if 0 < len(last) < _ISSUE_DAYS_AT_ONCE and (day - last[-1]).days <= _LONGEST_GAP_DAYS:
            last.append(day)
        else:
            stretches.append([day])
    parts = []
    for some in stretches:
        note_ids = [note_id for note_id, day in days.items() if day in some]
        prices = revalue(home, note_ids, some[0], some[-1], changes, some)
        parts.append(prices[prices["date"].dt.date == prices["note_id"].map(days)])
    return pd.concat(parts).set_index("note_id")


def _value_at_issue(home: Home, notes: Sequence[NoteTerms], days: Mapping[str, date]) -> pd.DataFrame:
    with home.database.read() as connection:
        rates = dict(list(read_rates_on(connection, sorted(set(days.values()))).groupby(["date", "curve"])))
    issues = pd.DataFrame(
        {"note_id": terms.note_id, "issuer": borrower(terms)}
        | note_features(terms, rates.get((pd.Timestamp(days[terms.note_id]), terms.projection_curve)))
        for terms in notes
    ).set_index("note_id")
    issues = issues.join(
        _prices_on(home, days, {})[["model_price", "model_price_with_issuer", "riskless_price"]]
    )
    if baskets := {terms.note_id: days[terms.note_id] for terms in notes if len(terms.references) > 1}:
        for column, correlation in (("price_independent", 0), ("price_dependent", 1)):
            issues[column] = _prices_on(home, baskets, {"correlation": correlation})["model_price"]
    # With a riskless issuer, every price but a tranche's is linear in the recovery.
    tranches = {terms.note_id: days[terms.note_id] for terms in notes if terms.structure is Structure.TRANCHE}
    prices = pd.DataFrame(np.nan, issues.index, _BREAK_EVEN_GRID_PCT)
    for pct in _BREAK_EVEN_GRID_PCT:
        if wanted := days if pct in (0, 100) else tranches:
            prices[pct] = _prices_on(home, wanted, {"recovery_pct": pct})["model_price"]
    gaps = prices.interpolate(axis="columns").rsub(issues["issue_price"], axis="index").to_numpy()
    issues["break_even_recovery_pct"] = [
        break_even_recovery(np.array(_BREAK_EVEN_GRID_PCT), row) for row in gaps
    ]
    return issues.reset_index()


def issue_premium(home: Home, request: Request) -> StudyResult:
    """Here --from and --to choose the dates of issue."""
    with home.database.read() as connection:
        first, last = request.first or date.min, request.last or date.max
        notes = [terms for terms in select_notes(connection, request) if first <= terms.issue_date <= last]
        if not notes:
            raise InputError(f"None of the chosen notes was issued{request.period}.")
        days = read_first_priced(connection, [terms.note_id for terms in notes])
    omitted = {}
    for terms in notes:
        if terms.note_id not in days:
            omitted[terms.note_id] = "never priced"
        elif (days[terms.note_id] - terms.issue_date).days > _DAYS_FROM_ISSUE:
            omitted[terms.note_id] = f"first priced more than {_DAYS_FROM_ISSUE} days after issue"
    notes = [terms for terms in notes if terms.note_id not in omitted]
    if not notes:
        return study_issue_premium(pd.DataFrame(), omitted)
    issues = _value_at_issue(home, notes, {terms.note_id: days[terms.note_id] for terms in notes})
    unpriced = issues["model_price"].isna()
    omitted |= dict.fromkeys(issues.loc[unpriced, "note_id"], "its inputs have changed since the last run")
    return study_issue_premium(issues[~unpriced], omitted, request.errors)
