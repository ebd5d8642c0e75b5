"""Signs, anywhere in a row, that a note is no plain bullet. Each needs a term, a mark or a refusal."""

import re
from collections.abc import Iterator, Sequence
from enum import Enum
from functools import lru_cache, partial
from typing import Any, NamedTuple

from monitor.feeds.files.cells import by_distinct, is_missing, plain, quoted, text_of
from monitor.feeds.files.term_sheets.contents import are_words
from monitor.feeds.files.term_sheets.form import words_of
from monitor.feeds.files.term_sheets.table import RecordTable
from monitor.notes.terms.conventions import CallRight
from monitor.notes.terms.spellings import NO, YES, choice_named, unsupported_product


class Feature(Enum):
    """The value is what the note is then called."""

    CALL = "a callable note"
    MAKE_WHOLE = "a make-whole call"
    PUT = "a putable note"
    SINK = "a note that is repaid in instalments"
    PERPETUAL = "a perpetual"
    FLOATING = "a floating coupon"
    FIXED_TO_FLOATING = "a coupon that is fixed only at first"
    STEP = "a coupon that steps"
    CREDIT_LINKED = "a credit-linked note"
    UNSUPPORTED = "a product that is not supported"
    UNKNOWN = "a term that is not understood"


class Sign(NamedTuple):
    """The cell `text`, in the column at `position`, shows `feature`, which is called `what`."""

    feature: Feature
    what: str
    text: str
    position: int


_MATURITY_TYPES = {
    Feature.CALL: r"call|callable|par call",
    Feature.MAKE_WHOLE: r"make.?whole( call)?|mwc?",
    Feature.PUT: r"put|putt?able|retractable",
    Feature.SINK: r"sink|sinkable|sinker|sinking fund|amorti[sz]\w*",
    Feature.PERPETUAL: r"perp|perpetual|undated",
}
# In names and remarks, where `Equity Residential`, `Callon` and `Var Energi` are companies.
_IN_ANY_TEXT = {
    Feature.CALL: r"\bcallable\b|\bkundbar|\b(\d+|perp) ?nc ?\d",
    Feature.MAKE_WHOLE: r"\bmake.?whole\b",
    Feature.PUT: r"\bputt?able\b",
    Feature.SINK: r"\bsink(able|er|ing)\b|\bamorti[sz](ing|er|able)\b",
    Feature.PERPETUAL: r"\bperp\b|^perpetual$|\bundated\b",
    Feature.FIXED_TO_FLOATING: r"\b(fi?xd?|fixed)[- /]+(to[- ]+)?(frn|flt|float\w*|fxd)\b|\d var$",
    Feature.FLOATING: r"\bfrn\b|\bfloat(er|ing)?\b|\d flt$",
    Feature.STEP: r"\bstep[- ]?(up|down|cpn|coupon)\b|\bstufenzins",
    Feature.CREDIT_LINKED: r"\bcln\b|credit.?linked|bonitats|kreditbevis",
}
_PRODUCT_IN_ANY_TEXT = re.compile(
    r"\bconv\b|\bconvertible|\bexchangeable|wandelanleihe|\binflation|\bindex.linked|\blinker\b|^tips\b"
    r"|\bequity.linked|\bautocall|\bcoco bond|\bhicp|\bpik toggle|\bpay.in.kind|^(agency )?[cr]?mbs\b"
)
_DENIED = re.compile(r"\b(non|not|no|nicht)[- ]?(call|putt?able|conv|sink|amort|kundbar|make.?whole)\w*")

# Headers, as `words_of` gives them, of columns whose values change cash flows.
_FEATURE_HEADERS = {
    Feature.MAKE_WHOLE: r"\bmake ?whole",
    Feature.CALL: r"\bcall(able|s)?\b|kundig|remboursement anticipe|rimborso anticipato",
    Feature.PUT: r"\bput(t?able|s)?\b",
    Feature.SINK: r"\bsink|\bamorti[sz]|tilgungsplan|instal+ment",
    Feature.PERPETUAL: r"\bperpetual",
    Feature.STEP: r"\bstep",
    Feature.FLOATING: r"\b(is )?float(er|ing)( rate)?$",
}
_PRODUCT_HEADERS = re.compile(
    r"convertib|exchangeable|wandel|inflation|index linked|linker|\bcpi\b|\bpik\b|in kind|autocall|\btips\b"
    r"|\bco ?co\b|\bconv (price|px|ratio)"
)
_OTHER_TERM_HEADERS = re.compile(
    r"\bconversion (ratio|price|premium)|\bcv cnvs|index ratio|\bextend|extension|prepay|\bdefer|write ?down"
    r"|barrier|knock|trigger|\bstrike|formula|payoff|\breset|refix|\bfloor\b|\bcap\b|\bmargin\b"
    r"|\b(coupon|cpn|interest|payment) (schedule|period|interval|dates|months|kind|structure)"
    r"|\bbonus|\bprotect|indexation|contingent conversion|dual currency|soft bullet|structured note"
    r"|\b(coupon|cpn|rate) change|^(is )?(called|defaulted|in default)$|\b(trades|trading) flat|flat trading"
)
_MULTIPLIER_HEADERS = re.compile(
    r"\bfactor\b|participation|^leverage|gearing|\bredemption"
    r"|\brepayment( (type|method|profile|schedule))?$|^tilgung(sart)?$"
)
_HARMLESS_HEADERS = re.compile(
    r"yield|\byld\b|\bto (next )?(call|put|worst)|duration|notice|\btax\b|clean ?up|change of control|market"
    r"|\bmkt\b|(risk|conversion|discount) factor|haircut|(initial|variation|discount) margin|regulatory"
)
_NOTHING = (*NO, "none", "nil", "0%", "not applicable")
_WHOLE = ("1", "1.0", "100", "100.0", "100%", "par", "bullet", "at maturity", "endfallig", "gesamtfallig")


@lru_cache(maxsize=4096)
def maturity_type(text: str) -> frozenset[Feature] | None:
    """What a cell such as `CALL/SINK` or `AT MATURITY` lists. None if any part of it is not known."""
    if (right := choice_named(CallRight, text)) is CallRight.NO:
        return frozenset()
    found = {
        next((feature for feature, words in _MATURITY_TYPES.items() if re.fullmatch(words, part)), None)
        for part in re.split(r" ?[/,+&] ?| and ", plain(text))
    }
    if None in found:
        return frozenset([Feature.CALL]) if right is CallRight.YES else None
    return frozenset(filter(None, found))


def _in_text(cell: Any) -> Iterator[tuple[Feature, str]]:
    text = _DENIED.sub("", plain(cell)[:500])
    if match := _PRODUCT_IN_ANY_TEXT.search(text):
        yield Feature.UNSUPPORTED, unsupported_product(match[0]) or Feature.UNSUPPORTED.value
    found = [feature for feature, words in _IN_ANY_TEXT.items() if re.search(words, text)]
    if Feature.FIXED_TO_FLOATING in found and Feature.FLOATING in found:
        found.remove(Feature.FLOATING)
    yield from ((feature, feature.value) for feature in found)


def _in_type(cell: Any) -> Iterator[tuple[Feature, str]]:
    text = _DENIED.sub("", plain(cell))
    if product := unsupported_product(text):
        yield Feature.UNSUPPORTED, product
    yield from ((feature, feature.value) for feature in maturity_type(text) or ())
    yield from _in_text(cell)


def _under_header(header: str, cell: Any) -> Iterator[tuple[Feature, str]]:
    text = plain(cell)
    if is_missing(cell) or text in _NOTHING:
        return
    if match := _PRODUCT_HEADERS.search(header):
        yield Feature.UNSUPPORTED, unsupported_product(match.string) or Feature.UNSUPPORTED.value
    elif feature := next(
        (each for each, words in _FEATURE_HEADERS.items() if re.search(words, header)), None
    ):
        if text in YES or text not in _WHOLE:
            yield feature, feature.value
    elif _OTHER_TERM_HEADERS.search(header) or text not in _WHOLE:
        yield Feature.UNKNOWN, Feature.UNKNOWN.value


def changes_cash_flows(label: str) -> bool:
    """Whether an unknown header suggests so."""
    header = words_of(label)
    patterns = (
        *map(re.compile, _FEATURE_HEADERS.values()),
        _PRODUCT_HEADERS,
        _OTHER_TERM_HEADERS,
        _MULTIPLIER_HEADERS,
    )
    return any(each.search(header) for each in patterns) and not _HARMLESS_HEADERS.search(header)


def signs_by_row(table: RecordTable) -> Sequence[list[Sign]]:
    """From the columns that say what a note is, its names, and every column that is not understood."""
    readers: dict[int, Any] = {}
    for at in table.unknown():
        if changes_cash_flows(table.label(at)):
            readers[at] = partial(_under_header, words_of(table.label(at)))
        elif are_words(table.sample(at)):
            readers[at] = _in_text
    for name in ("name", "company", "sector", "note_id"):
        readers |= {at: _in_text for at in table.positions(name) if are_words(table.sample(at))}
    for name in ("product", "asset_class", "callable"):
        readers |= dict.fromkeys(table.positions(name), _in_type)
    readers |= dict.fromkeys(table.positions("tier"), _in_text)
    for right in ("call", "put"):  # of several such dates, only one is read as a term
        readers |= dict.fromkeys(table.positions(f"{right}_date")[1:], partial(_under_header, right))
    signs: list[list[Sign]] = [[] for _ in table.rows]
    for at, read in readers.items():

        def signs_in(cell: Any, at: int = at, read: Any = read) -> list[Sign]:
            return [Sign(feature, what, text_of(cell), at) for feature, what in read(cell)]

        for row, found in zip(signs, by_distinct(table.cells(at), signs_in), strict=True):
            row.extend(found)
    return signs


def cite(sign: Sign, table: RecordTable) -> str:
    """The start of a refusal, up to what the sign marks."""
    return f"column {table.label(sign.position) or sign.position + 1}: {quoted(sign.text)} marks {sign.what}"
