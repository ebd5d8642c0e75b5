"""CDS quotes: their units, which of several quoted forms to keep, and which contract."""

from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files import units
from monitor.feeds.files.cells import by_distinct, fold
from monitor.feeds.files.kinds.credit_indices import with_index_coupons, with_index_prices
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.numbers import UNIT_SIZES
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.screening import (
    group_numbers,
    is_blank,
    one_side_cure,
    question_recoveries,
    require,
    texts,
    with_columns,
    within,
)

PROFILE = ("rating", "sector", "region")  # of the name, and no part of its quote
_FORMS = ("spread_bp", "quoted_spread_bp", "upfront_pct", "price")
_CURVE = ("subject", "source", "currency", "tier")
_HIGHEST_SPREAD_BP = 1_000_000
_CREDIBLE_LEVELS_BP = (0.1, 150_000)
_LEAST_DECIMAL_RECOVERY = 0.1
_TERMINALS = ("Bloomberg", "Datastream", "Refinitiv", "Investing.com")
_CLAUSE_OF_REGION = {"namer": "XR", "europe": "MM", "oceania": "MR"}
_CLAUSE_OF_CURRENCY = {"USD": "XR", "EUR": "MM", "GBP": "MM", "CHF": "MM"}


def finish_cds(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    frame = with_columns(frame, ("tenor", "maturity", "source", "currency", "tier", "clause", "vendor"))
    frame = _tenors_and_maturities(frame, ledger)
    is_native = "native_name" in frame and bool(frame["native_name"].all())
    if options.coupon_bp is not None and "coupon_bp" not in frame:
        frame = frame.assign(coupon_bp=options.coupon_bp, coupon_bp_unit=UNIT_SIZES["bp"])
    elif options.coupon_bp is not None and (frame["coupon_bp"] != options.coupon_bp).all():
        ledger.unused("coupon_bp", "the file states its own")
    if options.doc_clause and is_blank(frame, "clause").all():
        frame = frame.assign(clause=texts(frame, options.doc_clause.upper()))
    # A vendor calls an index's spread its price, so only a native or a named `price` surely is one.
    frame = with_index_coupons(frame, _FORMS[1:] if is_native else ("upfront_pct",), ledger)
    frame = with_index_prices(_settle_forms(frame, is_native, ledger), ledger)
    frame = _convert_units(frame, ledger)
    frame = with_columns(frame, numbers=(*_FORMS, "coupon_bp", "recovery_pct", "bid_bp", "ask_bp"))
    frame = _screen(frame, is_native, ledger)
    question_recoveries(frame[frame["recovery_pct"] > _LEAST_DECIMAL_RECOVERY], "recovery_pct", ledger)
    frame = _one_clause(frame, options.doc_clause, ledger)
    frame = _one_coupon(frame, ledger)
    if not is_native:  # a par spread is the same whatever the coupon
        frame = frame.assign(coupon_bp=frame["coupon_bp"].where(frame[list(_FORMS[1:])].notna().any(axis=1)))
        if options.coupon_bp is not None and frame["coupon_bp"].isna().all():
            ledger.unused("coupon_bp", "par spreads need no coupon")
    frame = with_columns(frame, PROFILE)
    is_5y = frame["tenor"].to_numpy() == "5Y"  # once a curve is enough
    profile = {name: frame[name].where(is_5y & ~is_blank(frame, name)) for name in PROFILE}
    return frame.assign(doc_clause=frame["clause"].mask(is_blank(frame, "clause")), **profile)


def _tenors_and_maturities(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Either column may hold either. A row with only a maturity has that as its tenor."""
    tenors, maturities = frame["tenor"].to_numpy(), frame["maturity"].to_numpy()
    tenors = np.where(tenors == "", maturities, tenors)
    maturities = np.where(maturities == "", tenors, maturities)
    days = by_distinct(maturities, lambda text: text if "-" in text else "NaT", "datetime64[D]")
    frame = frame.assign(tenor=texts(frame, tenors), maturity=days.astype("datetime64[s]"))
    frame = require(
        frame, is_blank(frame, "tenor"), "tenor", "Give --tenor, or add the column 'tenor'.", ledger
    )
    matured = frame["maturity"] <= frame["date"]
    return ledger.set_aside(frame, matured, lambda row: f"the maturity {row.maturity:%Y-%m-%d} has passed.")


def _moved(frame: pd.DataFrame, old: str, new: str) -> pd.DataFrame:
    pairs = ((old, new), (units.size_column(old), units.size_column(new)))
    if new in frame:
        is_taken = frame[new].notna()
        frame = frame.assign(**{to: frame[to].where(is_taken, frame[source]) for source, to in pairs})
        return frame.drop(columns=[old, units.size_column(old)])
    return frame.rename(columns=dict(pairs))


def _settle_forms(frame: pd.DataFrame, is_native: bool, ledger: Ledger) -> pd.DataFrame:
    """A vendor gives one quote in several forms, and calls a spread its price."""
    has_coupon = "coupon_bp" in frame
    if is_native:
        stated = [form for form in _FORMS if form in frame and frame[form].notna().any()]
        if stated and stated[0] != "spread_bp" and not has_coupon:
            raise InputError(
                f"the column '{stated[0]}' needs a coupon. Add the column 'coupon_bp' or give --coupon-bp; "
                f"if these are par spreads, give --column '{stated[0]}=spread_bp'."
            )
        return frame
    if "price" in frame and not has_coupon:
        frame = _moved(frame, "price", "spread_bp")
    if "quoted_spread_bp" in frame and not has_coupon:
        if "spread_bp" not in frame or frame["spread_bp"].isna().any():
            ledger.say("note", "With no coupon given, conventional spreads are taken for par spreads.")
        frame = _moved(frame, "quoted_spread_bp", "spread_bp")
    taken = np.zeros(len(frame), dtype=bool)
    for form in (form for form in _FORMS if form in frame):
        frame = frame.assign(**{form: frame[form].mask(taken)})
        taken |= frame[form].notna().to_numpy()
    return frame


def _convert_units(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    vendors = set(pd.unique(frame["vendor"].to_numpy()))
    frame = with_columns(frame, numbers=("recovery_pct", "recovery_pct_unit"))
    recovery, is_stated = frame["recovery_pct"], frame["recovery_pct_unit"].notna()
    if recovery[is_stated].min() > _LEAST_DECIMAL_RECOVERY and recovery[is_stated].max() < 1:
        raise InputError(
            f"{ledger.place(next(frame.itertuples()))}: a recovery of {recovery.min():g} percent looks "
            "like a decimal. Write 40 for 40%, or head the column 'recovery' to have it read as a decimal."
        )
    # A recovery of 40 with no sign shows that the percent signs were stripped from the spreads too.
    decimals_usual = vendors == {"Markit"} and not recovery[~is_stated].max() > 1
    is_quote = decimals_usual or frame["from_terminal"].all()
    lowest_bp = 1 if vendors <= set(_TERMINALS) else 5 if is_quote else 20
    guess = partial(units.guess_spread_unit, lowest_bp=lowest_bp, decimals_usual=decimals_usual)
    frame = units.convert(frame, units.SPREADS, "bp", "spreads", guess, ledger)
    _refuse_mixed_units(frame, ledger)
    frame = units.convert(frame, ["recovery_pct"], "percent", "recoveries", units.guess_share_unit, ledger)
    frame = units.convert(frame, ["coupon_bp"], "bp", "coupons", units.guess_coupon_unit, ledger)

    def guess_upfront(values: np.ndarray) -> str | None:
        return "percent" if np.abs(values).max() > 1 else "decimal" if vendors == {"Markit"} else None

    return units.convert(frame, ["upfront_pct"], "percent", "upfronts", guess_upfront, ledger)


def _refuse_mixed_units(frame: pd.DataFrame, ledger: Ledger) -> None:
    """One unit is inferred for the whole file. A name that it makes absurd is in another."""
    if "spread_bp" in frame:
        inferred = frame[frame["spread_bp_unit"].isna() & (frame["spread_bp"] > 0)]
        levels = (
            inferred["spread_bp"].groupby(group_numbers(inferred, ("subject", "tenor"))).transform("median")
        )
        for row in inferred[~levels.between(*_CREDIBLE_LEVELS_BP)].head(1).itertuples():
            raise InputError(
                f"{ledger.place(row)}: the {row.tenor} spreads of {row.subject} seem to be in another unit "
                "than the rest. Put (bp) or (%) in each header, or give --unit if they are not."
            )


def _screen(frame: pd.DataFrame, is_native: bool, ledger: Ledger) -> pd.DataFrame:
    for side in ("bid", "ask"):
        frame = within(frame, f"{side}_bp", f"the {side} spread of {{}} bp", 0, _HIGHEST_SPREAD_BP, ledger)
    frame = frame.assign(**{side: frame[side].mask(frame[side] == 0) for side in ("bid_bp", "ask_bp")})
    unquoted = frame[list(_FORMS)].isna().all(axis=1)
    mids = ((frame["bid_bp"] + frame["ask_bp"]) / 2).round(10)
    frame = frame.assign(spread_bp=frame["spread_bp"].mask(unquoted, mids))
    frame = require(
        frame, unquoted & mids.isna(), "spread, nor both bid and ask", one_side_cure(ledger), ledger
    )
    uncouponed = frame["spread_bp"].isna() & frame["coupon_bp"].isna()
    frame = require(frame, uncouponed, "coupon_bp that its quote needs", "Give --coupon-bp.", ledger)
    for form in _FORMS[:2]:  # a vendor's zero stands for no quote
        frame = within(
            frame, form, "the spread of {} bp", 0, _HIGHEST_SPREAD_BP, ledger, above_low=not is_native
        )
    frame = within(frame, "upfront_pct", "an upfront of {}%", -100, 100, ledger)
    frame = within(frame, "price", "a price of {}", 0, 200, ledger, above_low=True)
    frame = within(frame, "coupon_bp", "a coupon of {} bp", 0, 10_000, ledger)
    return within(frame, "recovery_pct", "a recovery of {}%", 0, 99.99, ledger)


def _keep_preferred(
    frame: pd.DataFrame, column: str, within_keys: Sequence[str], demerits: np.ndarray
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Of rows alike in `within_keys`, those whose `column` is that of the least demerit; and the others."""
    groups = group_numbers(frame, within_keys)
    choices = pd.factorize(frame[column].to_numpy(), sort=True, use_na_sentinel=False)[0]
    order = np.lexsort((choices, demerits, groups))
    best = choices[order[np.unique(groups[order], return_index=True)[1]]]
    kept = choices == best[groups]
    return frame[kept], frame[~kept]


def _is_flagged(frame: pd.DataFrame, column: str) -> np.ndarray:
    flags = with_columns(frame, [column])[column]
    return by_distinct(flags, lambda text: fold(text) in ("y", "yes", "true", "1"), bool)


def _one_clause(frame: pd.DataFrame, wanted: str | None, ledger: Ledger) -> pd.DataFrame:
    """One curve a name and day: the clause asked for, else the primary one, else the region's standard."""
    clauses = frame["clause"].to_numpy()
    found = sorted(set(clauses))
    if wanted and found != [""] and wanted.upper() not in found:
        raise InputError(f"--doc-clause: the file has {', '.join(filter(None, found))}, not {wanted}.")
    if len(found) < 2:
        return frame
    described = with_columns(frame, ("sector", "region"))
    standard = by_distinct(
        described["region"], lambda text: _CLAUSE_OF_REGION.get(fold(text), "CR" if text else "")
    )
    by_currency = by_distinct(frame["currency"], lambda code: _CLAUSE_OF_CURRENCY.get(code, "CR"))
    is_sovereign = by_distinct(described["sector"], lambda text: fold(text) == "government", bool)
    standard = np.where(is_sovereign, "CR", np.where(standard == "", by_currency, standard))
    demerits = (
        8 * (clauses != (wanted or "?").upper())
        + 4 * ~_is_flagged(frame, "primary_curve")
        + 2 * (by_distinct(clauses, lambda clause: clause[:2]) != standard)
        + by_distinct(clauses, lambda clause: not clause.endswith("14"), bool)
    )
    kept, left = _keep_preferred(frame, "clause", ("date", *_CURVE), demerits)
    used = kept[kept["subject"].isin(left["subject"].unique())].groupby("subject")["clause"].unique()
    for name, rows in left.groupby("subject"):
        cause = (
            f"{name} is quoted under several doc clauses. {' and '.join(sorted(used[name]))} was loaded, and "
            f"{len(rows):,} quotes under {', '.join(sorted(set(rows['clause']))) or 'none'} were not. "
            "Choose another with --doc-clause."
        )
        ledger.report(rows["date"].min().date(), str(name), "several_contracts", f": {cause}")
    return kept


def _one_coupon(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """Of one contract's quotes at several coupons: the primary one, else the one nearest to par."""
    if frame["coupon_bp"].nunique() < 2:
        return frame
    spreads = frame["spread_bp"].fillna(frame["quoted_spread_bp"])
    from_par = (frame["price"] - 100).fillna(frame["upfront_pct"]).fillna((spreads - frame["coupon_bp"]) / 20)
    demerits = 1e9 * ~_is_flagged(frame, "primary_coupon") + from_par.abs().fillna(0).to_numpy()
    kept, left = _keep_preferred(frame, "coupon_bp", ("date", "tenor", *_CURVE), demerits)
    if len(left):
        ledger.say("note", f"{len(left):,} quotes repeat a contract at a second coupon, and were left out.")
    return kept
