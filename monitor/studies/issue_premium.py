"""How far above their model value notes were sold (Rathgeber and Wang 2011, section 5)."""

from collections.abc import Mapping
from datetime import date

import numpy as np
import pandas as pd
from scipy.stats import wilcoxon

from monitor.dates.calendars import calendar_named
from monitor.dates.schedules import coupon_schedule
from monitor.dates.tenors import parse_tenor
from monitor.errors import InputError
from monitor.notes.terms.note_terms import NoteTerms
from monitor.studies.premium_drivers import Drivers, Errors, regress_premium
from monitor.studies.result import StudyResult, left_out, listed, p_text
from monitor.wording import counted

_FEWEST_TO_TEST = 6  # with fewer, no outcome is significant at 5%
_SMALLEST_CREDIT_COMPONENT = 0.01
_CASES = {
    "overpricing_pct": "model_price",
    "with_issuer_pct": "model_price_with_issuer",
    "independent_pct": "price_independent",
    "dependent_pct": "price_dependent",
}
_MEASURES = {
    "overpricing_pct": "price",
    "with_issuer_pct": "price, with issuer risk",
    "independent_pct": "price, names independent",
    "dependent_pct": "price, names fully dependent",
    "credit_component_pct": "credit component",
}
_FEATURES = ["names", "coupon_pct", "fixed_coupon", "maturity_years", "payments"]


def note_features(terms: NoteTerms, rates: pd.DataFrame | None = None) -> dict[str, object]:
    """What the study takes from a term sheet. The coupon is the mean over the note's payments.

    A floating one is its margin plus the zero rate to maturity, from `rates` (tenor, annual_rate_pct).
    """
    years = (terms.maturity - terms.issue_date).days / 365.25

    def number(day: date) -> int:
        return (day - date(1970, 1, 1)).days

    starts = coupon_schedule(
        number(terms.issue_date),
        number(terms.maturity),
        terms.frequency,
        terms.business_day,
        calendar_named(terms.calendar),
        first_coupon=number(terms.first_coupon_date) if terms.first_coupon_date else None,
    ).bounds[:-1]
    coupons = np.full(len(starts), float(terms.coupon_pct))
    for day, coupon_pct in terms.coupon_steps:
        coupons[starts >= number(day)] = coupon_pct
    if terms.index is not None:
        index_pct = np.nan
        if rates is not None:
            curve = rates.set_index(rates["tenor"].map(lambda tenor: parse_tenor(tenor).years)).sort_index()
            index_pct = np.interp(years, curve.index, curve["annual_rate_pct"])
        floating = index_pct + (coupons if terms.margin_pct is None else terms.margin_pct)
        floating = np.clip(floating, terms.floor_pct, terms.cap_pct)
        coupons = np.where(starts >= number(terms.float_from or terms.issue_date), floating, coupons)
    return {
        "issue_date": pd.Timestamp(terms.issue_date),
        "issue_price": terms.issue_price + terms.issue_fee_pct,
        "names": len(terms.references),
        "coupon_pct": coupons.mean(),
        "fixed_coupon": int(terms.index is None),
        "maturity_years": years,
        "payments": len(starts),
    }


def _premiums(issues: pd.DataFrame) -> pd.DataFrame:
    paid = issues["issue_price"]
    prices = issues.reindex(columns=list(_CASES.values()))
    for bound in ("price_independent", "price_dependent"):  # one name has no correlation
        prices[bound] = prices[bound].fillna(issues["model_price"])
    protection = issues["riskless_price"] - issues["model_price"]
    notes = issues[["note_id", "issuer", "issue_date", "issue_price", "model_price"]].assign(
        **{case: 100 * (paid - prices[price]) / paid for case, price in _CASES.items()},
        # The buyer sells protection that is worth `protection`, and is paid that less the premium.
        credit_component_pct=100
        * (paid - issues["model_price"])
        / protection.where(protection > _SMALLEST_CREDIT_COMPONENT),
        break_even_recovery_pct=issues["break_even_recovery_pct"],
    )
    notes["issuer"] = notes["issuer"].fillna("(none)")
    return notes.join(issues[_FEATURES]).sort_values(["issue_date", "note_id"], ignore_index=True)


def _tests(notes: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for column, label in _MEASURES.items():
        if column in ("independent_pct", "dependent_pct") and notes["names"].max() == 1:
            continue
        if (values := notes[column].dropna()).empty:
            continue
        p_value = wilcoxon(values).pvalue if (values != 0).sum() >= _FEWEST_TO_TEST else np.nan
        rows.append(
            (label, len(values), (values > 0).sum(), values.mean(), values.median(), values.std(), p_value)
        )
    return pd.DataFrame(
        rows, columns=["measure", "notes", "overpriced", "mean", "median", "sd", "wilcoxon_p"]
    )


def _groups(notes: pd.DataFrame, key: pd.Series) -> pd.DataFrame:
    groups = notes.groupby(key)
    means = groups[["overpricing_pct", "credit_component_pct", "break_even_recovery_pct"]].mean()
    return groups.size().to_frame("notes").join(means).reset_index()


def _conclude(notes: pd.DataFrame, price: pd.Series, drivers: Drivers) -> str:
    sentence = (
        f"{price['overpriced']} of {counted(len(notes), 'note')} sold above the model value. "
        f"Mean overpricing is {price['mean']:.2f}% of the issue price"
    )
    if pd.notna(price["wilcoxon_p"]):
        sentence += f" (Wilcoxon {p_text(price['wilcoxon_p'])})"
    if pd.notna(credit := notes["credit_component_pct"].mean()):
        sentence += f" and {credit:z.0f}% of the credit component"
    if pd.notna(recovery := notes["break_even_recovery_pct"].median()):
        sentence += f"; the median note needs a recovery of {recovery:.0f}% to be fair"
    slopes = drivers.regression.query("outcome == 'overpricing_pct' and regressor != 'constant'")
    if not len(slopes):
        return f"{sentence}."
    found = [f"{row.regressor} ({row.coefficient:+.2f})" for row in slopes[slopes["p"] < 0.05].itertuples()]
    return f"{sentence}. " + (
        f"Significant at 5%: {listed(found)}." if found else "No feature explains it at 5%."
    )


def study_issue_premium(
    issues: pd.DataFrame, omitted: Mapping[str, str] | None = None, errors: Errors = "robust"
) -> StudyResult:
    """Compare issue prices with model values. `omitted` says why other notes are not in `issues`.

    `issues` has a row a note: note_id, issuer, issue_date, issue_price (fees included), model_price,
    riskless_price, break_even_recovery_pct, names, coupon_pct, fixed_coupon, maturity_years and payments. It
    may have model_price_with_issuer, and for baskets price_independent and price_dependent.
    """
    omitted = dict(omitted or {})
    remarks = left_out(omitted)
    if issues.empty:
        need = "The issue-premium study needs notes that were priced when they were issued."
        raise InputError(" ".join([need, *remarks, "Load CDS quotes and curves for the issue dates."]))
    notes = _premiums(issues)
    tests = _tests(notes)
    drivers = regress_premium(notes, ["overpricing_pct", "break_even_recovery_pct"], errors)
    if len(notes) < _FEWEST_TO_TEST:
        remarks.append(f"The Wilcoxon test needs {_FEWEST_TO_TEST} notes.")
    if drivers.fit.empty:
        remarks.append(f"The regression needs {drivers.needed} notes with differing premiums.")
    remarks += [f"Dropped {name}: {reason}." for name, reason in drivers.dropped.items()]
    if beyond := int((notes["break_even_recovery_pct"] > 100).sum()):
        remarks.append(f"Overpriced even at a recovery of 100%: {counted(beyond, 'note')}.")
    tables = {
        "notes": notes,
        "tests": tests,
        "by_issuer": _groups(notes, notes["issuer"]),
        "by_year": _groups(notes, notes["issue_date"].dt.year.rename("year")),
        "regression": drivers.regression,
        "fit": drivers.fit,
        "left_out": pd.DataFrame(omitted.items(), columns=["note_id", "reason"]),
    }
    brief = {"credit_component_pct": "of_credit_pct", "break_even_recovery_pct": "break_even_pct"}
    shown = {
        "Each note at issue": notes[["note_id", "issue_date", "overpricing_pct", *brief]],
        "By issuer": tables["by_issuer"],
        "By year of issue": tables["by_year"],
        "Overpricing regressed on the notes' features": drivers.regression.query(
            "outcome == 'overpricing_pct'"
        ).drop(columns="outcome"),
        "Fit": drivers.fit.rename(columns={"adjusted_r_squared": "adj_r2"}),
        "Overpricing in percent": tests.drop(columns="sd"),
    }
    return StudyResult(
        "issue-premium",
        _conclude(notes, tests.iloc[0], drivers),
        tables,
        {title: table.rename(columns=brief) for title, table in shown.items() if len(table)},
        {
            "notes": len(notes),
            "mean_overpricing_pct": notes["overpricing_pct"].mean(),
            "mean_credit_component_pct": notes["credit_component_pct"].mean(),
            "median_break_even_recovery_pct": notes["break_even_recovery_pct"].median(),
            "wilcoxon_p": tests["wilcoxon_p"].iloc[0],
        },
        tuple(remarks),
    )
