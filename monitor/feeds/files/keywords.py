"""The native spelling of tenors, seniorities, currencies and the other keywords found in cells."""

import re
from collections.abc import Iterable
from functools import lru_cache

from monitor.dates.tenors import parse_tenor
from monitor.errors import InputError, suggestion
from monitor.feeds.files.cells import fold, plain, quoted
from monitor.feeds.files.tickers import CURRENCY_SIGNS


def _spellings(**native: str) -> dict[str, str]:
    return {word: name for name, words in native.items() for word in (name, *words.split())}


TIERS = _spellings(
    senior="sr snr sen snrfor seniorunsecured srunsecured seniorpreferred",
    subordinated="sub sublt2 subordinate nachrangig",
    snrlac="sla snp nps seniornonpreferred srnonpreferred snrnonpreferred srnonpref nonpreferredsenior",
    secdom="sec",
    jrsubut2="jsub",
)
CURVE_TYPES = _spellings(
    zero="spot zc zerocoupon zerorate",
    deposit="depo deposits cash cashrates moneymarket mm",
    swap="swaps swaprates irs",
    ois="",
    par="paryield",
)
PARAMETERS = _spellings(
    beta0="b0 β0", beta1="b1 β1", beta2="b2 β2", beta3="b3 β3", tau1="t1 τ1", tau2="t2 τ2"
)
_CHOICES = {
    "type": CURVE_TYPES,
    "compounding": _spellings(continuous="continuously cont", annual="annually yearly", semiannual=""),
    "event": _spellings(
        default="defaulted creditevent ausfall defaut",
        bankruptcy="insolvency insolvenz konkurs faillite",
        failure_to_pay="failuretopay ftp nichtzahlung",
        restructuring="restrukturierung restructuration",
        governmental_intervention="governmentalintervention governmentintervention bailin",
        repudiation="moratorium repudiationmoratorium",
        acceleration="obligationacceleration",
        call="called redeemed",
        succession="successor successionevent",
        pending="",
        dismissed="",
        rating="upgrade downgrade ratingchange",
    ),
    "parameter": PARAMETERS,
}
_TENOR_UNITS = _spellings(
    y="yr yrs year years j jahr jahre an ans år año años anno anni jaar rok roky let lat lata "
    "y\u0131l y\u0131ll\u0131k год года лет 年 年期 년",
    m="mo mos mth mths month months monat monate mois mån månad månader mes meses mese mesi maand maanden "
    "měsíc měsíce měsíců miesiąc miesiące miesięcy ay мес месяц месяца месяцев 月 个月 ヶ月 개월",
    w="wk wks week weeks woche wochen semaine semaines semana semanas týden týdny 周",
    d="dy day days tage jours día días den dní dni",
)
_TENOR_UNITS |= {plain(word): unit for word, unit in _TENOR_UNITS.items()}
# What a column may say that each row's figure is. MiFID's reports write PERC, YIEL and BAPO.
_MEASURES = _spellings(
    price="perc mone percentage percentofpar cleanprice",
    yield_="yield yiel yld ytm",
    spread="bapo parspread running",
    upfront="puf pointsupfront",
    bid="geld",
    ask="offer brief",
    mid="",
)
# What a trade's status says. In TRACE a C cancels, and elsewhere it corrects.
_AMENDMENTS = _spellings(
    cancel="x y cancelled canceled cancellation canc cxl eror reversal reversed void voided deleted busted "
    "storno storniert annule annulation annullato anulado makulerad",
    correction="r w corrected corr amend amended amendment amnd korrektur korrigiert corrige",
    either="c",
)
# Inside a longer header, a number of days is rather that of an average or a change.
_UNIT_WORDS = "|".join(word for word, unit in _TENOR_UNITS.items() if unit != "d")
_DAY_WORDS = "|".join(word for word, unit in _TENOR_UNITS.items() if unit == "d")
TENOR_IN_TEXT = re.compile(
    rf"(?<![\d.,])(?:\d+y\d+m|\d+(?:[.,]\d+)?[ _-]?(?:{_UNIT_WORDS}))(?![^\W_])"
    rf"|^(?:o/n|on|overnight|\d+ ?(?:{_DAY_WORDS}))$",
    re.IGNORECASE,
)


@lru_cache(maxsize=4096)
def tenor_named(text: str) -> str:
    words = re.sub(r"^p(?=\d)", "", plain(text).rstrip("."))  # ISO 8601 writes P5Y
    if both := re.fullmatch(r"(\d+) ?y ?(\d+) ?m", words):
        return str(parse_tenor(f"{12 * int(both[1]) + int(both[2])}M"))
    match = re.fullmatch(r"(\d{1,5}(?:[.,]\d+)?)[ _-]?([^\W\d]+)", words)
    if match and match[2] in _TENOR_UNITS:
        return str(parse_tenor(match[1] + _TENOR_UNITS[match[2]].upper()))
    if not match and words not in ("on", "o/n", "overnight"):
        raise InputError(f"{quoted(text)} is not a tenor such as 6M or 5Y.")
    return str(parse_tenor(words))


def unit_of_bare_tenors(texts: Iterable[str]) -> str | None:
    """Y, M or D for a run such as 1, 3, 5 or 12, 36, 60 or 7, 30, 91; None where that is in doubt."""
    counts = [float(text.replace(",", ".")) for text in texts]
    longest = max(counts, default=0)
    if {7, 14} <= set(counts) and not {5, 6} & set(counts):
        return "D"
    if (
        longest > 90
        and len({7, 30, 31, 91, 92, 181, 182, 183, 365, 366, 730} & set(counts)) > 1
        and 12 not in counts
    ):
        return "D"
    if longest <= 50 and longest != 12 and any(count % 1 or count in (5, 7, 10, 20) for count in counts):
        return "Y"
    return "M" if 50 < longest <= 600 and 12 in counts else None


def is_tenor_unit(cell: object) -> bool:
    return fold(cell) in _TENOR_UNITS


def measure_in(cell: object) -> str:
    """`price`, `yield`, `spread`, `upfront`, `bid`, `ask` or `mid`; '' for any other word."""
    return _MEASURES.get(fold(cell), "").rstrip("_")


def is_event(cell: object) -> bool:
    return fold(cell) in _CHOICES["event"]


def amendment_in(status: str) -> str:
    """`cancel`, `correction` or `either`; '' for an ordinary trade."""
    flags = re.split(r"[\s,;|]+", str(status))  # MiFID's reports list several, as in `LRGS,CANC`
    words = flags if all(re.fullmatch("[A-Z]{4}", flag) for flag in flags if flag) else [status]
    return min(filter(None, (_AMENDMENTS.get(fold(word)) for word in words)), default="")


def native_fact(fact: str, value: str) -> str:
    """As `native_keyword`, for what a header or ticker says. Its tenor may be a maturity in ISO form."""
    return value if re.fullmatch(r"\d{4}-\d\d-\d\d", value) else native_keyword(fact, value)


def native_keyword(role: str, text: str) -> str:
    """Raises InputError where `role` has a fixed set of values and `text` is none of them."""
    if role in _CHOICES:
        choices = _CHOICES[role]
        if fold(text) not in choices:
            raise InputError(f"{quoted(text)} is not a known {role}.{suggestion(text, choices.values())}")
        return choices[fold(text)]
    if role == "tenor":
        return tenor_named(text)
    if role == "tier":
        return TIERS.get(fold(text), text.casefold())
    if role == "currency":
        code = CURRENCY_SIGNS.get(text.upper(), fold(text).upper())
        if not re.fullmatch("[A-Z]{3}", code):
            raise InputError(f"{quoted(text)} is not a currency code such as EUR.")
        return code
    return text.upper() if role == "clause" else text
