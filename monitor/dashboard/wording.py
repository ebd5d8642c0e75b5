"""Numbers, caveats and commands as the pages spell them."""

import math
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from monitor.alerts.message import prose
from monitor.marks import Mark
from monitor.wording import counted, some_of, spell_day

MISSING = "\N{EN DASH}"
CAVEATS = {
    Mark.CDS_CARRIED: "The CDS quotes come from an earlier day.",
    Mark.CURVE_CARRIED: "The discount curve comes from an earlier day.",
    Mark.CDS_PROXY: "The CDS of another name or seniority stands in.",
    Mark.FIXING_PROXY: "Another index, or the curve, stands in for a fixing.",
    Mark.CDS_SUSPECT: "The CDS quotes look stale, spiked or at odds with each other.",
    Mark.CDS_CHANGED: "The CDS contracts rolled, or their tenors or sources changed.",
    Mark.PRICE_SUSPECT: "The note's own quote failed a check.",
    Mark.CDS_MISFIT: "The hazard curve does not reprice every CDS quote.",
    Mark.CORRELATION_ASSUMED: "The correlation is assumed, for lack of history.",
    Mark.CREDIT_EVENT: "A reference or the issuer has defaulted.",
    Mark.EQUITY_IMPLIED: "A spread implied by the share price stands in for a CDS.",
    Mark.TENOR_CARRIED: "A CDS tenor other than the five-year one comes from an earlier day.",
    Mark.ISSUER_CARRIED: "The issuer's CDS comes from an earlier day or from a stand-in.",
    Mark.MATURING: "The note is in its last days.",
    Mark.CALL_UNKNOWN: "The note is callable and has no call schedule, so it is priced to maturity.",
    Mark.CALL_IN_REACH: "A call at par would matter at today's rates, so the model price may be too high.",
    Mark.TERMS_ASSUMED: "The file of terms left out a convention, and the usual one stands in.",
    Mark.TERMS_DISPUTED: "A newer row of terms was refused, so the stored terms may be out of date.",
    Mark.RATING_PROXY: "A curve built from similar names, or an index, stands in for a CDS.",
    Mark.OTHER_SERIES: "The quote of another series of the index stands in, adjusted.",
    Mark.QUANTO: "The CDS is quoted in another currency, and adjusted for that.",
}


def number(value: float | None, places: int = 2, unit: str = "", sign: str = "") -> str:
    if value is None or not math.isfinite(value):
        return MISSING
    rounded = round(value, places) + 0.0  # never "-0.00"
    return f"{rounded:{sign if rounded else ''},.{places}f}{unit}"


def signed(value: float | None, places: int = 2, unit: str = "") -> str:
    return number(value, places, unit, "+")


def day(value: date | None, seen_from: date | None = None) -> str:
    return spell_day(value, seen_from) if value else MISSING


def moment(value: datetime | None) -> str:
    return f"{spell_day(value)} {value:%H:%M} UTC" if value else MISSING


def words(label: str) -> str:
    """'cds_stale' as 'CDS stale'."""
    text = " ".join("CDS" if word == "cds" else word for word in label.split("_"))
    return text[:1].upper() + text[1:]


def caveats(marks: int | str | None) -> dict[str, str]:
    """Each in brief and in full, from the stored bits or from their names as the views spell them."""
    if isinstance(marks, str):
        marks = sum(Mark[name.upper()] for name in marks.split())
    return {words(str(mark.name).lower()): CAVEATS.get(mark, "") for mark in Mark(marks or 0)}


FILTERS: dict[str, Callable[..., Any]] = {
    **{
        each.__name__: each for each in (counted, number, signed, day, moment, words, caveats, prose, some_of)
    },
}
