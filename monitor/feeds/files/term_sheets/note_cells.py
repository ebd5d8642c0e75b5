"""Vendors' ways to write a term's cell, turned into ones that the terms read."""

import re
from typing import Any

from monitor.feeds.files.cells import fold, is_missing, plain, text_of
from monitor.feeds.files.keywords import TIERS
from monitor.feeds.files.numbers import looks_like_number
from monitor.feeds.files.term_sheets.records import Respelling, error_as_blank, par_as_number
from monitor.feeds.files.tickers import CURRENCY_SIGNS
from monitor.notes.terms.rules import PERPETUAL_WORDS
from monitor.notes.terms.spellings import NO
from monitor.security_names import fraction_in


def _by_word(meanings: dict[Any, str]) -> dict[str, Any]:
    return {word: meaning for meaning, words in meanings.items() for word in words.split()}


FREQUENCIES = _by_word(
    {
        0: "atmaturity zero zerocoupon bullet endfallig",
        1: "annual annually yearly ann a 1y 12m jahrlich annuel annuale arlig",
        2: "semiannual semiannually halfyearly semi sa s 6m halbjahrlich semestriel semestrale halvarsvis",
        4: "quarterly qtrly q 3m vierteljahrlich quartalsweise trimestriel trimestrale kvartalsvis",
        12: "monthly m 1m monatlich mensuel",
    }
)
_CURRENCIES = _by_word(
    {
        "EUR": "euro euros",
        "USD": "usdollar usdollars unitedstatesdollar",
        "GBP": "britishpound poundsterling sterling",
        "CHF": "swissfranc",
        "JPY": "japaneseyen yen",
        "SEK": "swedishkrona",
        "NOK": "norwegiankrone",
        "DKK": "danishkrone",
        "CAD": "canadiandollar",
        "AUD": "australiandollar",
        "NZD": "newzealanddollar",
    }
)
# With Mergent FISD's codes, and those of the ECB's list of eligible assets.
_TIERS = {word: tier for word, tier in TIERS.items() if tier in ("senior", "subordinated")} | _by_word(
    {"senior": "unsecured ss", "subordinated": "sens juns jun"}
)
_COUPON_TYPES = _by_word(
    {"fixed": "f cd4 fixedplainvanillafixedcoupon", "zero": "z cd1", "variable": "v cd2"}
)
_WHEN_ISSUED = re.compile(r"^[A-Z]{2}:WIT ")  # Bloomberg's day count of a Treasury before its auction
# No price depends on these, so a cell that cannot be read costs no note.
_FIGURES = ("amount_outstanding", "duration", "yield_to_maturity", "yield_to_worst", "yield_to_call")
_LABELS = ("company", "asset_class", "product", "sector", "status", "market_value")


def is_perpetual(cell: Any) -> bool:
    """Of a maturity."""
    return plain(cell) in PERPETUAL_WORDS or bool(re.search(r"(?<!\d)9999(?!\d)", text_of(cell)))


def _frequency(cell: Any) -> Any:
    return FREQUENCIES.get(fold(cell), cell)


def _currency(cell: Any) -> Any:
    letters = fold(cell)
    code = letters.upper() if re.fullmatch("[a-z]{3}", letters) and not is_missing(cell) else cell
    return CURRENCY_SIGNS.get(text_of(cell)) or _CURRENCIES.get(letters, code)


def _coupon(cell: Any) -> Any:
    return 0 if fold(cell) in ("zero", "zerocoupon") else fraction_in(text_of(cell)) or cell


def _number_or_blank(cell: Any) -> Any:
    return cell if looks_like_number(cell) or re.fullmatch(r"[\d.,]+ ?[A-Za-z]", text_of(cell)) else ""


RESPELLING: Respelling = {
    "frequency": _frequency,
    "float_frequency": _frequency,
    "coupon_pct": _coupon,
    "coupon_type": lambda cell: _COUPON_TYPES.get(fold(cell), cell),
    "tier": lambda cell: _TIERS.get(fold(cell), cell),
    "currency": _currency,
    "cds_currency": _currency,
    "maturity": lambda cell: "" if is_perpetual(cell) else cell,
    "call_date": lambda cell: "" if plain(cell) in NO else cell,
    "call_price": par_as_number,
    "put_price": par_as_number,
    "day_count": lambda cell: _WHEN_ISSUED.sub("", cell) if isinstance(cell, str) else cell,
    "settlement_days": lambda cell: plain(cell).removeprefix("t+") if isinstance(cell, str) else cell,
    **dict.fromkeys(_FIGURES, _number_or_blank),
    **dict.fromkeys(_LABELS, error_as_blank),
}
