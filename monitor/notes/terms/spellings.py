"""The words in which vendors and term sheets write a note's choices."""

import re
from enum import StrEnum
from functools import cache
from typing import Any, TypeVar

from monitor.dates.conventions import BusinessDay, DayCount
from monitor.notes.terms.conventions import (
    CallRight,
    CallStyle,
    CouponType,
    CreditEvent,
    IndexType,
    Structure,
    Tier,
)

Choice = TypeVar("Choice", bound=StrEnum)

YES = ("yes", "y", "true", "1", "1.0", "ja", "oui")
NO = ("no", "n", "false", "0", "0.0", "nein", "nej", "non")

# Pairs and not a mapping, since members of two enums that have the same text are equal as keys.
_OTHER_SPELLINGS: tuple[tuple[StrEnum, str], ...] = (
    (Structure.SINGLE, "single name"),
    (Structure.FIRST_TO_DEFAULT, "FTD"),
    (Structure.NTH_TO_DEFAULT, "NTD"),
    (BusinessDay.MODIFIED_FOLLOWING, "mod following, MF"),
    (BusinessDay.UNADJUSTED, "none"),
    (DayCount.ACT_ACT, "ACT/ACT ICMA, ACT/ACT ISMA, ICMA ACT/ACT, ISMA ACT/ACT, ACT/ACT bond, A/A"),
    (DayCount.ACT_ACT_ISDA, "ISDA ACT/ACT, ACT/ACT historical, ACT/365 ISDA"),
    (DayCount.ACT_360, "A/360"),
    (DayCount.ACT_365F, "ACT/365, ACT/365 fixed, A/365, A/365F"),
    (DayCount.ACT_365_CANADIAN, "ACT/365 Canada, ACT/365 CAN, ACT/365 Canadian bond, Canadian ACT/365"),
    (DayCount.THIRTY_360, "bond basis, 30/360 bond basis, 30A/360, 30/360 ISDA, ISDA 30/360, 360/360"),
    (DayCount.THIRTY_360_US, "30U/360, 30US/360, US 30/360, 30/360 USA, 30/360 SIA, 30/360 EOM"),
    (DayCount.THIRTY_E_360, "ISMA 30/360, ICMA 30/360, 30/360 ISMA, 30/360 ICMA, 30S/360, eurobond basis"),
    (DayCount.THIRTY_E_360_ISDA, "30/360 German, German 30/360, German"),
    (
        Tier.SENIOR,
        "SNRFOR, unsecured, sr unsecured, sr unsec, sr preferred, sr pref, preferred sr, "
        "secured, sr secured, SECDOM, 1st lien, 1.5 lien, 2nd lien, 3rd lien, first lien, second lien, "
        "company guarantee, company guarnt, sr notes, unsubordinated, 1st mortgage, first mortgage",
    ),
    (
        Tier.SENIOR_NON_PREFERRED,
        "SNRLAC, SNP, non preferred sr, sr non pref, non preferred, sr unsecured non preferred, sr bail-in",
    ),
    (
        Tier.SUBORDINATED,
        "SUBLT2, sr sub, jr sub, JRSUBUT2, junior, sub unsecured, tier 2, T2, lower tier 2, LT2",
    ),
    (CouponType.FIXED, "fix, fixed rate, fixed coupon, plain vanilla fixed coupon, straight, fest"),
    (CouponType.ZERO, "zero coupon, zero cpn, discount"),
    (CouponType.STEP, "step cpn, step coupon, step up, step down, stepped, multi step"),
    (CouponType.FLOATING, "float, floater, floating rate, FRN"),
    (
        CouponType.FIXED_TO_FLOATING,
        "variable, fix to float, fixed to float, fixed then floating, fixed/floating",
    ),
    (CallRight.NO, ", ".join(NO) + ", none, at maturity, normal, bullet, non callable, not callable, NC"),
    (CallRight.YES, ", ".join(YES) + ", callable, call, perp/call"),
    (CallRight.MAKE_WHOLE, "make whole call, MW, MWC"),
    (IndexType.OVERNIGHT, "compounded, RFR, OIS"),
    (CreditEvent.FAILURE_TO_PAY, "FTP, payment default"),
    (CreditEvent.BANKRUPTCY, "insolvency"),
    (CreditEvent.GOVERNMENTAL_INTERVENTION, "government intervention, bail-in"),
    (CreditEvent.REPUDIATION, "moratorium, repudiation/moratorium"),
    (CreditEvent.ACCELERATION, "obligation acceleration"),
    (CallStyle.AMERICAN, "continuous, anytime"),
    (CallStyle.BERMUDAN, "bermuda, discrete, european, one time"),
)
# After a day count, this says that month ends are days like any other, in the count and the coupon dates.
NON_MONTH_END = re.compile(r"\W*non\W?eom\W*$", re.IGNORECASE)
_ABBREVIATIONS = {"actual": "act", "senior": "sr", "subordinated": "sub", "junior": "jr"}

_UNSUPPORTED = {
    "a convertible bond": r"\bconv\b|convertible|exchangeable|wandel|\bcoco\b",
    "an inflation-linked note": r"inflation|index.linked|\blinker\b|\btips\b|\b(us|uk)?[cr]pi|\bhicp",
    "a note with an equity payoff": r"equity|autocall|share.linked|aktie",
    "a note on a pool of loans": r"loan|\bclo\b|\bsrt\b|risk.transfer|securiti[sz]ation|\b[cr]?mbs\b|\babs\b",
    "a note that pays in kind": r"\bpik\b|in.kind|toggle",
}


def _folded(text: str) -> str:
    text = re.sub(r"[^a-z0-9]", "", text.casefold())
    for word, short in _ABBREVIATIONS.items():
        text = text.replace(word, short)
    return text


@cache
def _by_spelling(choices: type[StrEnum]) -> dict[str, Any]:
    return {
        _folded(word): choice
        for choice, words in (*_OTHER_SPELLINGS, *((choice, choice.value) for choice in choices))
        if isinstance(choice, choices)
        for word in words.split(", ")
    }


def choice_named(choices: type[Choice], text: str) -> Choice | None:
    """The member that `text` names, in our spelling or a vendor's; None if it names none."""
    known = _by_spelling(choices)
    if choices is DayCount and (suffix := NON_MONTH_END.search(text)):
        named = known.get(_folded(text[: suffix.start()]))
        return known[_folded(DayCount.THIRTY_360)] if named is DayCount.THIRTY_360_US else named
    return known.get(text) or known.get(_folded(text))


def unsupported_product(text: str) -> str | None:
    """What a cell such as 'CONV/CALL' or 'UKRPI' says the note is, if that is something we do not price."""
    words = text.casefold().replace("_", " ")
    return next((product for product, signs in _UNSUPPORTED.items() if re.search(signs, words)), None)
