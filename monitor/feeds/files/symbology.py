"""`--key`: a second table, such as a vendor's symbology sheet, that says what a file's codes stand for."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.cells import fold, is_missing, plain, text_of
from monitor.feeds.files.keywords import native_keyword, unit_of_bare_tenors
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.sheet import Sheet, header_and_rows
from monitor.feeds.files.tickers import Facts, asset_of, ticker_of_kind
from monitor.feeds.files.unpack import open_sheets, read_bytes
from monitor.feeds.files.vocabulary import WORDS
from monitor.identifiers import SCHEMES, scheme_of, scheme_of_column, security_key
from monitor.store.tables.inputs import KINDS

_ATTRIBUTES = ("tenor", "currency", "type", "tier")
_ENTITY_HEADERS = ("entity", "referenceentity", "ticker", "issuer", "entityname", "shortname", "name")


class Symbology:
    """What the key says of each code: a `subject`, which may be a ticker, and a tenor or the like."""

    def __init__(self, options: ReadOptions, kind: str) -> None:
        path = Path(options.key or "").expanduser()
        self.name = text_of(path.name)
        self.found: set[str] = set()
        self._facts: dict[str, Facts] = {}
        limits = ReadOptions(max_file_mb=options.max_file_mb, max_unpacked_mb=options.max_unpacked_mb)
        try:
            for sheet in open_sheets(read_bytes(path, limits), limits):
                self._facts = dict(_entries(sheet, kind)) | self._facts
        except InputError as error:
            raise InputError(f"--key {self.name}: {error}") from None
        if not self._facts and kind != "notes":  # for notes, a key may instead give the issuers' tickers
            wanted = "ticker or tenor" if asset_of(kind) == "rate" else KINDS[kind].subject
            raise InputError(
                f"--key {self.name}: it has no column of codes beside one that gives the {wanted}."
            )

    def look_up(self, code: str) -> Facts:
        facts = self._facts.get(_folded(code), {})
        if facts:
            self.found.add(code)
        return facts


def _folded(code: str) -> str:
    return security_key(code) or plain(code)


def _entries(sheet: Sheet, kind: str) -> Iterator[tuple[str, Facts]]:
    header, rows = header_and_rows(sheet)
    if not len(rows):
        return
    labels = [""] * sheet.cells.shape[1] if header is None else list(map(fold, sheet.cells[header]))
    columns = [["" if is_missing(cell) else text_of(cell) for cell in cells] for cells in sheet.cells[rows].T]
    # Of two columns of ISINs, the one that repeats names each bond's benchmark.
    by_scheme: dict[str | None, int] = {}
    for at in sorted(range(len(columns)), key=lambda at: (labels[at] not in SCHEMES, -len(set(columns[at])))):
        by_scheme.setdefault(scheme_of_column(columns[at]), at)
    by_scheme.pop(None, None)
    facts = _attributes(labels, columns, kind)
    if (target := _subject_column(labels, columns, by_scheme, kind)) is not None:
        facts["subject"] = columns[target]
    elif "tenor" not in facts:
        return
    meanings = [{fact: cells[row] for fact, cells in facts.items() if cells[row]} for row in range(len(rows))]
    for at, codes in enumerate(columns):
        is_code = at in by_scheme.values() or (
            kind != "notes" and not any(map(scheme_of, codes)) and _tells_apart(codes, meanings)
        )
        if is_code:
            yield from ((_folded(code), each) for code, each in zip(codes, meanings, strict=True) if code)


def _tells_apart(codes: list[str], meanings: list[Facts]) -> bool:
    """Whether each code stands for one thing. An issuer's ticker does not, in a list of its bonds."""
    pairs = {(code, *each.values()) for code, each in zip(codes, meanings, strict=True) if code}
    return len(pairs) == len(set(codes) - {""})


def _subject_column(
    labels: list[str], columns: list[list[str]], by_scheme: dict[str | None, int], kind: str
) -> int | None:
    subject = KINDS[kind].subject
    if fold(subject) in labels:
        return labels.index(fold(subject))
    if subject == "note_id":
        return next((by_scheme[scheme] for scheme in SCHEMES if scheme in by_scheme), None)
    if asset_of(kind) != "security":
        tickers = [
            sum(ticker_of_kind(text, kind).get("asset") == asset_of(kind) for text in c) for c in columns
        ]
        if 2 * max(tickers) > len(columns[0]):
            return int(np.argmax(tickers))
    return next(
        (labels.index(word) for word in _ENTITY_HEADERS if word in labels and subject == "entity"), None
    )


def _attributes(labels: list[str], columns: list[list[str]], kind: str) -> dict[str, list[str]]:
    """Columns such as `tenor` and `currency`, where every cell is understood."""
    found = {}
    for label, texts in zip(labels, columns, strict=True):
        role = WORDS.get(kind, {}).get(label, ("",))[0]
        if role in _ATTRIBUTES and role not in found:
            bare = {text for text in texts if text.replace(".", "", 1).isdigit()}
            unit = (unit_of_bare_tenors(bare) or "") if role == "tenor" else ""
            try:
                found[role] = [text and native_keyword(role, text + unit * (text in bare)) for text in texts]
            except InputError:
                continue
    return found
