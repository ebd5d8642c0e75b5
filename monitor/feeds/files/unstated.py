"""Fills in what a table does not say, from the options, the sheet's name and the vendor's habits."""

import re
import unicodedata
from collections import Counter
from collections.abc import Sequence
from pathlib import PurePath

import numpy as np
import pandas as pd

from monitor.errors import InputError
from monitor.feeds.files.cells import by_distinct, fold, plain, text_of
from monitor.feeds.files.keywords import native_keyword
from monitor.feeds.files.layout.columns import Plan
from monitor.feeds.files.layout.headers import read_header
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.reading import shortlist
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.screening import texts
from monitor.feeds.files.tickers import CURRENCIES, Facts, asset_of, read_ticker
from monitor.feeds.files.vocabulary import SUBJECT_OPTIONS, WORDS
from monitor.notes.terms.indices import INDICES, index_name
from monitor.store.tables.inputs import KINDS

FACT_OPTIONS = ("tenor", "source", "currency", "tier", "type", "compounding")
# Whether these have an effect shows only once the rows are named and typed.
_JUDGED_LATER = (
    ("compounding", "curves"),
    ("currency", "curves"),
    ("currency", "svensson"),
    ("tenor", "fixings"),
)
_UNNAMED_SHEET = re.compile(
    r"(?i)((work)?sheet|tabelle|feuille?|blad|planilha|hoja|foglio|ark|data|table)?[ \d()_-]*"
)


def given_subject(kind: str, options: ReadOptions) -> str:
    return text_of(getattr(options, SUBJECT_OPTIONS[KINDS[kind].subject]) or "")


def has_column(kind: str, fact: str) -> bool:
    return WORDS[kind].get(fact, ("",))[0] == fact


def sheet_facts(plans: Sequence[Plan], kind: str, options: ReadOptions) -> dict[str, Facts]:
    """What each sheet's name says, in a file with a sheet for each tenor or each name."""
    headers = {plan.table.sheet.name: read_header(plan.table.sheet.name, kind) for plan in plans}
    if len(headers) < 2:
        return {}
    names = {
        sheet: header.name for sheet, header in headers.items() if not _UNNAMED_SHEET.fullmatch(header.name)
    }
    given = given_subject(kind, options)
    if given and plain(given) not in map(plain, names.values()):
        names = {}
    for plan in plans:
        if plan.states("subject", "asset") or (
            KINDS[kind].subject == "curve" and (plan.states("currency") or "currency" in plan.layout.facts)
        ):
            names.pop(plan.table.sheet.name, None)
    return {
        sheet: (header.facts if header.facts.get("asset") in (None, asset_of(kind)) else {})
        | ({"subject": names[sheet]} if sheet in names else {})
        for sheet, header in headers.items()
    }


def fill_blanks(
    frame: pd.DataFrame, plan: Plan, kind: str, options: ReadOptions, ledger: Ledger
) -> pd.DataFrame:
    """The file comes first, then an option, then a hint."""
    hints = plan.layout.facts | _hints(plan, kind, ledger.name)
    if hints.get("subject") and not given_subject(kind, options) and "subject" not in frame:
        frame = frame.assign(subject=texts(frame, hints["subject"]))
        ledger.took(KINDS[kind].subject, "the name of the file or sheet")
    elif "subject" in frame and not plan.states("subject"):
        ledger.took(KINDS[kind].subject, "the name of the sheet")
    elif "subject" in plan.facts:
        ledger.took(KINDS[kind].subject, "the title")
    for fact in FACT_OPTIONS:
        option = text_of(getattr(options, fact) or "")
        if not has_column(kind, fact) or not (option or hints.get(fact)):
            continue
        try:
            value = native_keyword(fact, option or hints[fact])
        except InputError as error:
            raise InputError(f"--{fact}: {error}") from None
        held = frame[fact].to_numpy() if fact in frame else texts(frame, "").to_numpy()
        blank = held == ""
        if fact == "tenor" and "maturity" in frame:
            blank &= frame["maturity"].to_numpy() == ""
        if fact == "tenor" and len(set(held[~blank])) > 1:
            blank[:] = False  # a gap among several tenors is a fault, which no option mends
        if option and not blank.any() and (held != value).any():
            ledger.unused(fact, "the file states its own")
        elif option and (fact, kind) not in _JUDGED_LATER:
            ledger.used(fact)
        frame = frame.assign(**{fact: texts(frame, np.where(blank, value, held))})
    return frame


def _hints(plan: Plan, kind: str, file_name: str) -> Facts:
    """From a ticker that is the file's name, a sheet called 5Y, or a title such as `5Y CDS`."""
    hints: Facts = {}
    titles = (
        [title for title in plan.table.titles if re.search(r"(?i)\bcds\b", title)] if kind == "cds" else []
    )
    tenors = {read_header(text, kind).facts.get("tenor") for text in (*titles, plan.table.sheet.name)} - {
        None
    }
    if len(tenors) == 1:
        hints["tenor"] = str(tenors.pop())
    for name in (PurePath(file_name).stem, plan.table.sheet.name):
        ticker = read_ticker(text_of(name))
        if ticker.get("vendor") and ticker["asset"] == kind:
            hints |= ticker
    return hints


def name_subjects(
    frame: pd.DataFrame, kind: str, options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> pd.DataFrame:
    """An option names what the file leaves unnamed, or calls by a vendor's code alone."""
    column = KINDS[kind].subject
    option, given = f"--{SUBJECT_OPTIONS[column]}", given_subject(kind, options)
    subjects = frame["subject"].to_numpy() if "subject" in frame else texts(frame, "").to_numpy()
    if kind == "prices" and "maturity" in frame:
        subjects = np.where(
            subjects == "", "", by_distinct(subjects + " " + frame["maturity"].to_numpy(), str.strip)
        )
        frame = frame.drop(columns="aliased", errors="ignore")  # an alias may be for the whole name
        ledger.say("note", "The notes have no code, so each is named with its maturity.")
    implied = {"curve": "currency", "index": "index"}.get(column)
    if implied in frame:
        subjects = np.where(subjects == "", frame[implied].to_numpy(), subjects)
        if "subject" not in frame and not given:
            ledger.took(column, "the currency" if implied == "currency" else "the ticker")
    names = [name for name in pd.unique(subjects) if name]
    if kind == "fixings" and not (names or given):
        given, option = (
            text_of(options.curve or options.entity or ""),
            "--curve" if options.curve else "--entity",
        )
        ledger.used(option[2:])
        option = option if given else "--index"
    is_native = "native_name" in frame and frame["native_name"].any()
    aliased = frame["aliased"].to_numpy() != "" if "aliased" in frame else np.zeros(len(frame), dtype=bool)

    if given and len(names) <= 1 and not (names and is_native):
        if names and names != [given]:
            ledger.say("note", f"The file's '{names[0]}' is stored as '{given}'.")
        ledger.took(column, option, only=True)
        subjects, aliased = texts(frame, given).to_numpy(), np.zeros(len(frame), dtype=bool)
    elif given and names != [given]:
        if "plain_name" in frame and plain(given) not in map(plain, names):
            raise InputError(
                f"there are columns for {shortlist(names)}, and not for {given}. Leave out {option}."
            )
        ledger.unused(option[2:], "the file has its own names")
    elif given:
        subjects = texts(frame, given).to_numpy()
    elif not names:
        remedy = ledger.remedies.get("subject") or f"add the column '{column}'"
        raise InputError(f"it does not say which {option[2:]} it is about. Give {option}, or {remedy}.")

    subjects = np.where(aliased, subjects, by_distinct(subjects, lambda name: renaming.alias(name) or name))
    if kind == "fixings":
        tenors = frame["tenor"].to_numpy() if "tenor" in frame else ""
        given_tenor = options.tenor and native_keyword("tenor", options.tenor)
        subjects = by_distinct(subjects + "\n" + tenors, _index_with_tenor)
        if given_tenor and not any(_has_tenor(name, given_tenor) for name in pd.unique(subjects)):
            ledger.unused("tenor", "the index has its own")
    if column == "curve":
        subjects = by_distinct(
            subjects, lambda name: fold(name).upper() if fold(name).upper() in CURRENCIES else name
        )
        currency = options.currency and native_keyword("currency", options.currency)
        if currency and not any(currency in name.upper() for name in pd.unique(subjects)):
            ledger.unused("currency", "a curve is known by its name alone")
    if "source" in frame:
        frame = frame.assign(source=texts(frame, one_spelling(frame["source"].to_numpy(), ledger)))
    return frame.assign(subject=texts(frame, one_spelling(subjects, ledger)))


def _index_with_tenor(text: str) -> str:
    name, tenor = text.split("\n")
    for candidate in (index_name(name), index_name(name + tenor)):
        if candidate in INDICES:
            return candidate
    is_complete = any(map(str.isdigit, name)) or tenor in ("", "1D")
    return name if is_complete or not name else index_name(name + tenor)


def _has_tenor(index: str, tenor: str) -> bool:
    own = re.search(r"\d+ ?[WMY]$", index, re.IGNORECASE)
    return tenor == (native_keyword("tenor", own[0]) if own else "1D")


def one_spelling(subjects: np.ndarray, ledger: Ledger) -> np.ndarray:
    """Names that differ only in case, width or a closing full stop take the commonest spelling."""

    def essence(name: str) -> str:
        return unicodedata.normalize("NFKC", name).casefold().rstrip(".")

    names = pd.unique(subjects)
    if len(set(map(essence, names))) == len(names):
        return subjects
    usual: dict[str, str] = {}
    counts = Counter(subjects.tolist())
    for name in sorted(
        counts, key=lambda name: (-counts[name], name.casefold() != essence(name), name.isupper())
    ):
        if usual.setdefault(essence(name), name) != name:
            ledger.say("note", f"'{name}' is taken for '{usual[essence(name)]}'.")
    return by_distinct(subjects, lambda name: usual[essence(name)])
