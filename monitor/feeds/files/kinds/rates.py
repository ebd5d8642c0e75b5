"""Interest rates: curve points, Svensson parameters and index fixings."""

from datetime import date
from functools import partial

import numpy as np
import pandas as pd

from monitor.dates.tenors import parse_tenor
from monitor.errors import InputError
from monitor.feeds.files import units
from monitor.feeds.files.cells import by_distinct
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.screening import (
    group_numbers,
    is_blank,
    one_side_cure,
    require,
    texts,
    with_columns,
    within,
)
from monitor.identifiers import scheme_of

_RATE_RANGE_PCT = (-10, 500)
_PAYMENTS_A_YEAR = {"annual": 1, "semiannual": 2}


def split_parameters(frame: pd.DataFrame, kind: str, ledger: Ledger) -> dict[str, pd.DataFrame]:
    """The rows by the kind that stores them. Of a file with rates and parameters, `kind` takes its own."""
    frame = with_columns(frame, ["parameter"])
    is_rate = is_blank(frame, "parameter")
    parts = {"curves": frame[is_rate], "svensson": frame[~is_rate]}
    if kind == "svensson" and is_rate.all():
        raise InputError("it holds no Svensson parameters: beta0 to beta3, tau1 and tau2.")
    if is_rate.any() and not is_rate.all() and (kind == "svensson" or parts["curves"]["tenor"].nunique() > 2):
        other = "svensson" if kind == "curves" else "curves"
        ledger.say("note", f"The file holds both rates and parameters. `import {other}` loads the others.")
        return {kind: parts[kind]}
    return {name: rows for name, rows in parts.items() if len(rows)}


def _in_percent(frame: pd.DataFrame, is_whole_curve: bool, ledger: Ledger) -> pd.DataFrame:
    from_publisher = bool((~is_blank(with_columns(frame, ["vendor"]), "vendor")).all())
    guess = partial(units.guess_rate_unit, from_publisher=from_publisher, is_whole_curve=is_whole_curve)
    frame = units.convert(frame, ("rate_pct", "bid", "ask"), "percent", "rates", guess, ledger)
    frame = with_columns(frame, numbers=("rate_pct", "bid", "ask"))
    frame = frame.assign(rate_pct=frame["rate_pct"].fillna(((frame["bid"] + frame["ask"]) / 2).round(10)))
    frame = require(
        frame, frame["rate_pct"].isna(), "rate, nor both bid and ask", one_side_cure(ledger), ledger
    )
    return within(frame, "rate_pct", "a rate of {}%", *_RATE_RANGE_PCT, ledger)


def _one_edition(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    """The ECB fits one curve to AAA issuers and one to all. The first is the riskless one."""
    if "edition" not in frame:
        return frame
    if set(frame["edition"]) >= {"AAA issuers", "all issuers"}:
        ledger.say("ignored", "the curve of all issuers")
        return frame[frame["edition"] != "all issuers"]
    return frame


def finish_fixings(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    if "rate_pct" in frame:
        _refuse_compounded_indices(frame[frame["rate_pct_unit"].isna()], ledger)
    return _in_percent(frame, False, ledger)


def _refuse_compounded_indices(frame: pd.DataFrame, ledger: Ledger) -> None:
    """Such as the SOFR Index, which starts at 1 and grows a little every day."""
    for name, rows in frame[frame["rate_pct"].between(1, 2)].sort_values("date").groupby("subject"):
        steps = rows["rate_pct"].diff().iloc[1:]
        if len(steps) > 3 and ((steps > 0) & (steps < 0.001)).all():
            raise InputError(
                f"{ledger.place(next(rows.itertuples()))}: the figures of {name} look like a compounded "
                "index, which is not read. If they are rates, give --unit percent."
            )


def finish_curves(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    frame = _one_edition(with_columns(frame, ("tenor", "maturity", "type", "compounding")), ledger)
    frame = frame.assign(tenor=frame["tenor"].mask(is_blank(frame, "tenor"), frame["maturity"]))
    cure = "Give --tenor, or add the column 'tenor'."
    codes = frame["subject"][is_blank(frame, "tenor")].unique()
    if any(code.startswith("BBG") or scheme_of(code) for code in codes):
        cure = "Say what its codes stand for with --key FILE, or give each an alias such as USOSFR2 Curncy."
    frame = require(frame, is_blank(frame, "tenor"), "tenor", cure, ledger)
    frame = _tenors_from_dates(frame, ledger)
    frame = ledger.set_aside(frame, frame["tenor"] == "0M", lambda row: "a rate's tenor must be above zero.")
    cure = "Give --type zero, deposit, swap, ois or par, or add the column 'type'."
    frame = require(frame, is_blank(frame, "type"), "type of rate", cure, ledger)
    years = [parse_tenor(tenor).years for tenor in frame["tenor"].unique()]
    is_whole_curve = len(years) > 2 and max(years) >= 10
    _refuse_discount_factors(frame, ledger)
    frame = _in_percent(frame, is_whole_curve, ledger)
    if is_whole_curve and 0.005 < frame["rate_pct"].abs().max() < 0.12:
        cause = "every rate is below 0.12%, out to ten years. If they are decimals, write 3.5 for 3.5%."
        ledger.report(frame["date"].min().date(), frame["subject"].iloc[0], "doubtful_unit", f": {cause}")
    if not is_blank(frame, "vendor").any() and len(years) > 4:
        by_day = frame["rate_pct"].abs().groupby(frame["date"])
        holiday = (by_day.transform("max") == 0) & (by_day.transform("size") > 4)
        frame = ledger.set_aside(frame, holiday, lambda row: "every rate of the day is zero.")

    is_zero = frame["type"].to_numpy() == "zero"
    if "asset" in frame and is_zero.any() and not is_zero.all():
        # A publisher that gives both derives its par yields from its zero rates.
        days = group_numbers(frame, ("date", "subject"))
        derived = (
            (frame["type"].to_numpy() == "par") & np.isin(days, days[is_zero]) & ~is_blank(frame, "asset")
        )
        ledger.say("ignored", "par yields beside zero rates" if derived.any() else "")
        frame, is_zero = frame[~derived], is_zero[~derived]
    for compounding, count in _PAYMENTS_A_YEAR.items():
        if (compounded := is_zero & (frame["compounding"].to_numpy() == compounding)).any():
            continuous = 100 * count * np.log1p(frame["rate_pct"] / (100 * count))
            frame = frame.assign(rate_pct=frame["rate_pct"].mask(compounded, continuous))
            ledger.say("units", f"zero rates made continuous from {compounding}")
    if options.compounding and not is_zero.any():
        ledger.unused("compounding", "it is for zero rates and Svensson parameters")
    ledger.say("holds", *(f"{type_} rates" for type_ in frame["type"].unique()))
    return frame


def _refuse_discount_factors(frame: pd.DataFrame, ledger: Ledger) -> None:
    """Figures with no unit that fall from 1 as the tenor grows, at about one rate of interest."""
    if "rate_pct" not in frame or frame["rate_pct_unit"].notna().any():
        return
    figures = frame["rate_pct"]
    if not figures.between(0.05, 1).all():
        return
    years = by_distinct(frame["tenor"], lambda tenor: parse_tenor(tenor).years, float)
    implied = (-np.log(figures) / years).groupby(frame["date"])
    if len(set(years)) > 3 and years.max() >= 5 * years.min() and (implied.max() < 2 * implied.min()).all():
        raise InputError(
            f"{ledger.place(next(frame.itertuples()))}: figures such as {figures.iloc[0]:g} look like "
            "discount factors, which are not read. If they are rates, give --unit percent."
        )


def _tenors_from_dates(frame: pd.DataFrame, ledger: Ledger) -> pd.DataFrame:
    is_date = by_distinct(frame["tenor"], lambda text: "-" in text, bool)
    if not is_date.any():
        return frame
    tenors = frame["tenor"].to_numpy().copy()
    for at, day in zip(np.flatnonzero(is_date), frame["date"][is_date].dt.date, strict=True):
        days = (date.fromisoformat(tenors[at]) - day).days
        tenors[at] = str(parse_tenor(f"{days}D")) if 0 < days <= 36_500 else ""
    frame = frame.assign(tenor=texts(frame, tenors))
    return ledger.set_aside(
        frame, tenors == "", lambda row: "the maturity has passed, or is over 100 years off."
    )


def finish_svensson(frame: pd.DataFrame, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    frame = _one_edition(with_columns(frame, ("compounding", "vendor")), ledger)
    cure = "Give --compounding annual (the Bundesbank) or --compounding continuous (the ECB and the Fed)."
    frame = require(frame, is_blank(frame, "compounding"), "compounding", cure, ledger)
    if (frame["compounding"] == "semiannual").any():
        raise InputError("Svensson parameters are compounded annually or continuously, not semiannually.")
    is_decay = by_distinct(frame["parameter"], lambda name: name.startswith("tau"), bool)
    betas = frame.assign(rate_pct=frame["rate_pct"].mask(is_decay))  # a decay is in years
    guess = partial(
        units.guess_rate_unit, from_publisher=not is_blank(frame, "vendor").any(), is_whole_curve=False
    )
    betas = units.convert(betas, ["rate_pct"], "percent", "rates", guess, ledger)
    frame = frame.assign(value=betas["rate_pct"].mask(is_decay, frame["rate_pct"]))
    ledger.say("units", *(f"{name} compounding" for name in frame["compounding"].unique()))
    ledger.say("holds", *sorted(frame["parameter"].unique()))
    return ledger.set_aside(
        frame,
        is_decay & (frame["value"] <= 0),
        lambda row: f"{row.parameter} is {row.value:g}, and must be above zero.",
    )
