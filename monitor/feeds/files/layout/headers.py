"""Takes one header apart: `par_spread_5y`, `Volvo CDS 5Y bid (bp)`, `Zero rate, %`."""

import re
from dataclasses import dataclass, field, replace
from functools import lru_cache

from monitor.feeds.files.cells import fold, plain
from monitor.feeds.files.keywords import CURVE_TYPES, PARAMETERS, TENOR_IN_TEXT, TIERS
from monitor.feeds.files.tickers import CURRENCIES, Facts, ticker_of_kind
from monitor.feeds.files.vocabulary import (
    ABBREVIATIONS,
    MAIN_ROLE,
    NOT_QUOTES,
    OTHER_FIELDS,
    WORDS,
    is_known_header,
)

QUOTE_ROLES = frozenset(
    [*MAIN_ROLE.values(), "quoted_spread_bp", "upfront_pct", "bid_bp", "ask_bp", "bid", "ask", "vol_25d_pct"]
)
NUMBER_ROLES = (QUOTE_ROLES - {"event"}) | {
    "coupon_bp",
    "recovery_pct",
    "volume",
    "shares",
    "short_term_debt",
    "size",
}
TRADE_ROLES = ("time", "size", "status", "as_of", "cancelled", "trade_id", "original_id")
MAPPED = -1  # the rank of a column that the user has named
INFERRED = 100  # and of one that its contents have

_UNIT_WORDS = {
    "bp": r"bps?|basis ?points?|basispunkten?|baspunkter|points de base|pb",
    "percent": r"%|pct|per ?cent(?:age)?|prozent|procent|pour ?cent",
    "decimal": r"decimals?|dezimal",
}
_UNIT = re.compile(
    r"(?<![^\W\d_])(?:(?:in|en|i) )?(?:{})(?: ?p\.? ?a\.?| per (?:annum|year))?(?![^\W_])".format(
        "|".join(f"(?P<{unit}>{words})" for unit, words in _UNIT_WORDS.items())
    ),
    re.IGNORECASE,
)
_TIME_UNITS = {
    "years": "Y",
    "year": "Y",
    "yrs": "Y",
    "y": "Y",
    "jahre": "Y",
    "months": "M",
    "m": "M",
    "days": "D",
}
_WORD = re.compile(r"[^\s_.,:;/()\[\]-]+")
_YAHOO_TOOLTIP = re.compile(r"(?<=Close) ?(Adjusted c|C)lose price adjusted for .*")
_PADDING = " _.,:;/-"
_LONGEST_ROLE_WORDS = 3


@dataclass(frozen=True)
class Header:
    """`name` is what is left when every known word is taken out. `word` is the one that gave the role.

    `whole_name` is the name with that word left in, for `T. Rowe Price`.
    """

    role: str | None = None
    rank: int = 0
    word: str = ""
    unit: str | None = None
    name: str = ""
    facts: Facts = field(default_factory=dict)
    whole_name: str = ""

    @property
    def is_unknown(self) -> bool:
        """Blank, or with a word that is not understood, which may be a name."""
        is_identified = self.rank == MAPPED or self.facts.keys() & {"asset", "aliased"}
        return not is_identified and bool(self.name or not (self.role or self.facts))


def unit_in(text: str) -> str | None:
    """The unit that a text names. BP at its start, in capitals, is the company."""
    match = _UNIT.search(text, 2 if text.startswith("BP") and not text.startswith("BPS") else 0)
    return match.lastgroup if match else None


@lru_cache(maxsize=16384)
def read_header(text: str, kind: str) -> Header:
    if len(text) > 400:
        return Header()
    if known := _look_up(_YAHOO_TOOLTIP.sub("", text), kind):
        return known
    if spelled := _spelled_out(text):
        if known := _look_up(spelled, kind):
            return known
        if is_known_header(spelled):
            return Header("ignore")
    # R and pandas put dots or underscores for a header's spaces. Bloomberg's charts add the axis.
    respaced = re.sub(r"[._]+", " ", text) if " " not in text else re.sub(r" \([LR]\d\)$", "", text)
    if ticker := ticker_of_kind(text, kind) or ticker_of_kind(respaced, kind):
        return _with_field(ticker, kind)
    if kind in ("curves", "svensson") and fold(text) in PARAMETERS:
        return Header(facts={"parameter": PARAMETERS[fold(text)]})
    # A ticker, then a field: `TURKEY CDS USD SR 5Y D14 Corp - Last Price`.
    text = respaced if " " in text else text
    for gap in reversed(list(re.finditer(r"[ _|.(-]+", text))[-4:]):
        if (ticker := ticker_of_kind(text[: gap.start()], kind)) and ticker.get("vendor"):
            return _with_field(ticker | {"field": text[gap.end() :]}, kind)
    return _take_apart(text, kind)


def _spelled_out(text: str) -> str:
    """`ClsPric` as `close price`; '' if there is nothing to spell out."""
    words = re.findall(r"[a-z]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower())
    is_short = len(words) > 1 and ABBREVIATIONS.keys() & words and not re.search(r"\d", text)
    return " ".join(ABBREVIATIONS.get(word, word) for word in words) if is_short or words == ["qty"] else ""


def _with_field(ticker: Facts, kind: str) -> Header:
    facts = {fact: value for fact, value in ticker.items() if fact != "field"}
    if "field" not in ticker:
        return Header(facts=facts)
    known = _look_up(ticker["field"], kind)
    return replace(known, facts=facts) if known else Header(facts=facts | {"asset": "other"})


def _look_up(text: str, kind: str) -> Header | None:
    words, folded = WORDS[kind], fold(text)
    folded = folded if folded in words or kind != "cds" else folded.replace("cds", "")
    suffix = re.search(r"(?:in)?(bps?|pct|percent|decimal)$", folded)
    unit = unit_in(suffix[1]) if suffix else "percent" if "%" in text or folded == "percentrate" else None
    for word in (folded, folded[: suffix.start()] if suffix else ""):
        if word in words:
            return Header(*words[word], word, unit)
    for ending, letter in _TIME_UNITS.items():
        stem = folded.removesuffix(ending).removesuffix("in")
        if (
            stem != folded
            and "tenor" in words
            and words.get(stem or "tenor", ("",))[0] in ("tenor", "maturity")
        ):
            return Header("tenor", 1, folded, letter) if stem or ending in ("years", "months") else None
    return None


def _take_apart(text: str, kind: str) -> Header:
    facts: Facts = {}
    unit = unit_in(text)
    rest = text[:2] + _UNIT.sub(" ", text[2:]) if text.startswith("BP") else _UNIT.sub(" ", text)
    if "tenor" in WORDS[kind] and (tenors := list(TENOR_IN_TEXT.finditer(rest))):
        facts["tenor"] = tenors[-1][0]  # the last, since 3M is also a company
        rest = f"{rest[: tenors[-1].start()]} {rest[tenors[-1].end() :]}"
    is_cds = kind == "cds" and bool(facts or re.search(r"(?i)(?<![a-z])cds", rest))

    is_index = kind == "cds" and bool(re.search(r"(?i)itra?x|\bcdx", rest))

    def take_fact(match: re.Match[str]) -> str:
        word, bracketed = plain(match[0]), rest[match.start() - 1 : match.start()] in ("(", "[")
        if is_index and word != "cds":
            return match[0]  # `Sub` and `EUR` are parts of its name
        if word.upper() in CURRENCIES and (is_cds or bracketed or kind in ("curves", "svensson")):
            facts["currency"] = word.upper()
        elif is_cds and word in TIERS and match.start():
            facts["tier"] = word
        elif kind == "curves" and word in CURVE_TYPES:
            facts["type"] = CURVE_TYPES[word] if facts.get("type") != "ois" else "ois"
        elif not ((is_cds and word == "cds") or (kind == "curves" and word in ("curve", "coupon"))):
            return match[0]
        return " "

    rest = _tidy(_WORD.sub(take_fact, rest))
    if not rest:
        is_quote = is_cds or bool(facts.keys() & {"tenor", "type"})
        return Header(MAIN_ROLE[kind] if is_quote else None, 0 if facts else 5, "", unit, "", facts)
    if known := _look_up(rest, kind):
        if known.role == "subject" and "tenor" in facts:  # `Sovereign 5Y` heads quotes, and no names
            return Header(unit=unit, name=rest, facts=facts, whole_name=rest)
        return replace(known, unit=unit or known.unit, facts=facts)
    is_company = fold(rest) == "total" and kind in ("cds", "equity")  # nobody adds up spreads or share prices
    is_other_figure = kind in NOT_QUOTES and re.fullmatch(
        NOT_QUOTES[kind], plain(" ".join(_WORD.findall(rest)))
    )
    if (is_known_header(rest) and not is_company) or is_other_figure:
        return Header("ignore")
    if re.fullmatch(r"(?i)unnamed:? ?\d+.*", rest):  # what pandas calls a blank header
        return Header()
    return _split_name(rest, kind, Header(unit=unit, name=rest, facts=facts, whole_name=rest))


def _split_name(text: str, kind: str, header: Header) -> Header:
    """`Volvo bid`, `MAT.Close` and `spread_Volvo` hold a name and a role."""
    words = list(_WORD.finditer(text))
    for count in range(min(_LONGEST_ROLE_WORDS, len(words) - 1), 0, -1):
        cut, early_cut = words[-count].start(), words[count - 1].end()
        for name, role in ((text[:cut].removesuffix("."), text[cut:]), (text[early_cut:], text[:early_cut])):
            known = _look_up(role, kind)
            if known and known.role in NUMBER_ROLES - {"size"} and not is_known_header(name):
                return replace(header, role=known.role, rank=known.rank, word=known.word, name=_tidy(name))
            if role == text[cut:] and fold(role) in OTHER_FIELDS:
                return Header("ignore")
    return header


def _tidy(text: str) -> str:
    text = " ".join(re.sub(r"[(\[][\s,]*[)\]]|_(?= )|(?<= )_", " ", text).split())
    return text.lstrip(_PADDING + ")").rstrip(_PADDING.replace(".", "") + "(").removesuffix(" .")
