"""From a file's bytes to native rows: unpack, find the tables, plan their columns, melt, fill in, screen."""

from collections.abc import Callable, Sequence
from datetime import date

import pandas as pd

from monitor.dates.tenors import parse_tenor
from monitor.errors import InputError, suggestion
from monitor.feeds.files import unstated
from monitor.feeds.files.cells import fold, plain, quoted, text_of
from monitor.feeds.files.dates import DateReader
from monitor.feeds.files.kinds import cds, events, measures, rates, securities
from monitor.feeds.files.layout.account import describe
from monitor.feeds.files.layout.contents import Holds
from monitor.feeds.files.layout.headers import read_header
from monitor.feeds.files.layout.plans import NO_SERIES, Planner
from monitor.feeds.files.layout.unpivot import Melter, join
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.reading import Reading
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.screening import one_row_a_key, screen_rows, without_mistyped_years
from monitor.feeds.files.sheet import EmptyTableError, Sheet
from monitor.feeds.files.term_sheets import REFERENCE_KINDS, read_reference
from monitor.feeds.files.tickers import asset_of
from monitor.feeds.files.unpack import open_sheets
from monitor.feeds.files.vocabulary import SUBJECT_OPTIONS
from monitor.feeds.swap_trades.importing import read_trade_files
from monitor.feeds.swap_trades.tape import is_tape
from monitor.store.tables.inputs import KINDS

_OTHER_OPTIONS = ("unit", "doc_clause", "coupon_bp", "basket", "book", "update")
_FINISHERS: dict[str, Callable[[pd.DataFrame, ReadOptions, Ledger], pd.DataFrame]] = {
    "cds": cds.finish_cds,
    "curves": rates.finish_curves,
    "svensson": rates.finish_svensson,
    "fixings": rates.finish_fixings,
    "prices": securities.finish_prices,
    "equity": securities.finish_equity,
    "events": events.finish_events,
    "options": securities.finish_options,
    "balance": securities.finish_balance,
}


def read_table(
    content: bytes, name: str, kind: str, options: ReadOptions, today: date, latest_day: date | None = None
) -> list[Reading]:
    """Read a file of the input `kind`, called `name`. A date after `latest_day`, or today, is set aside.

    There is one reading for each kind stored: a `curves` file may hold Svensson parameters. There is none
    if the dates have no values, as on a holiday. Raises InputError if the file cannot be understood, and
    EmptyTableError, a kind of it, if the file has no rows at all.
    """
    if kind not in KINDS:
        raise InputError(f"'{kind}' is not a kind of input.{suggestion(kind, KINDS)}")
    name = text_of(name)
    try:
        sheets = _choose_sheets(open_sheets(content, options), kind, options.sheet)
        ledger, renaming = Ledger(name, today, latest_day or today), Renaming(options, kind, sheets)
        if kind in REFERENCE_KINDS:
            tables = read_reference(kind, sheets, options, renaming, ledger)
        elif all(sheet.cells.size and is_tape(sheet.cells[0]) for sheet in sheets):
            tables = {kind: _read_swap_trades(sheets, kind, options, ledger)}
        else:
            tables = _read_quotes(sheets, kind, options, renaming, ledger)
        _refuse_guessed_names(sheets, tables)
        if renaming.key and not renaming.key.found:
            ledger.unused("key", f"{renaming.key.name} lists none of the file's codes")
        if options.sheet and not any(sheet.name for sheet in sheets):
            ledger.unused("sheet", "the file has no sheets")
        unused = (*ledger.unused_options(), *renaming.unused_aliases())
        for option, reason in (each for each in unused if tables and each[0] in options.must_apply):
            raise InputError(f"{option} has no effect: {reason}. Leave out {option}.")
    except InputError as error:
        joint = ", " if str(error).startswith(("row ", "sheet '", "line ")) else ": "
        error.args = (f"{name}{joint}{error}",)
        raise error from None
    findings = tuple(dict.fromkeys(ledger.findings))
    return [
        Reading(stored, rows, () if at else findings, ledger.understood(), unused_options=unused)
        for at, (stored, rows) in enumerate(tables.items())
    ]


def _choose_sheets(sheets: list[Sheet], kind: str, wanted: str | None) -> list[Sheet]:
    """The one asked for, else the one named like the kind, else all that hold anything."""
    names = [sheet.name for sheet in sheets]
    if wanted is not None and any(names):
        chosen = [sheet for sheet in sheets if plain(sheet.name) == plain(wanted)]
        if not chosen:
            raise InputError(f"there is no sheet {quoted(wanted)}.{suggestion(wanted, names)}")
        return chosen
    if not (sheets := [sheet for sheet in sheets if sheet.cells.size]):
        raise EmptyTableError("the file is empty.")
    by_kind = [sheet for sheet in sheets if fold(sheet.name) in KINDS]
    own = [sheet for sheet in by_kind if fold(sheet.name) == kind]
    return own if own and len(by_kind) > 1 else sheets


def _read_swap_trades(
    sheets: Sequence[Sheet], kind: str, options: ReadOptions, ledger: Ledger
) -> pd.DataFrame:
    files = [(sheet.name or ledger.name, sheet.cells) for sheet in sheets]
    rows, layout = read_trade_files(files, kind, options.currency, options.curve)
    ledger.say("layout", layout)
    meant = ("--sheet", "--encoding", *(("--currency", "--curve") if kind == "curves" else ()))
    for option in options.typed():
        if option not in meant and not option.startswith("--alias"):
            ledger.unused(option[2:], "DTCC's reports state it, or have no use for it")
    return rows


def _read_quotes(
    sheets: Sequence[Sheet], kind: str, options: ReadOptions, renaming: Renaming, ledger: Ledger
) -> dict[str, pd.DataFrame]:
    _note_foreign_options(kind, options, renaming, ledger)
    plans = Planner(kind, unstated.given_subject(kind, options), options, renaming, ledger).plan(sheets)
    dated = [plan.table.dates.cells for plan in plans]
    dated += [field.column.cells for plan in plans for field in plan.fields if field.role == "maturity"]
    unread = (column.cells for plan in plans for column in plan.passed_over if column.holds == Holds.DATES)
    dates = DateReader(dated, ledger.latest_day, options.date_order, unread)
    by_sheet = unstated.sheet_facts(plans, kind, options)
    frames = []
    for plan in plans:
        describe(plan, kind, ledger)
        frame = Melter(plan, kind, options, renaming, dates, ledger).melt(
            by_sheet.get(plan.table.sheet.name, {})
        )
        ledger.sheets.append(plan.table.sheet)
        if len(frame):
            frames.append(
                unstated.fill_blanks(frame.assign(sheet=len(ledger.sheets) - 1), plan, kind, options, ledger)
            )
    if not frames:
        return {}
    ledger.say("dates", *dates.decisions)
    if plans[0].layout.vendor == "Investing.com" and (frames[0]["date"].dt.day_of_week == 6).all():
        ledger.say(
            "note", "These are weekly quotes, each dated the Sunday before its week. Daily ones are better."
        )
    frame = join(frames)
    _report_unquoted_names(frame, ledger)
    frame = unstated.name_subjects(frame, kind, options, renaming, ledger)
    frame = measures.sort_figures(screen_rows(frame, KINDS[kind].subject, ledger), kind, options, ledger)
    if kind == "events":
        frame = events.with_successors_renamed(frame, renaming)
    if kind not in NO_SERIES:
        frame = without_mistyped_years(frame, ledger)
    parts = (
        rates.split_parameters(frame, kind, ledger)
        if kind in ("curves", "svensson") and len(frame)
        else {kind: frame}
    )
    tables = {stored: _finish(rows, stored, options, ledger) for stored, rows in parts.items()}
    if not any(map(len, tables.values())) and ledger.rows_set_aside > 1:
        raise InputError(f"{ledger.first_fault} No row of the file is usable.")
    return tables


def _report_unquoted_names(frame: pd.DataFrame, ledger: Ledger) -> None:
    if ledger.names_with_blanks and "subject" in frame:
        with_values = set(map(plain, frame["subject"].unique()))
        for name, day in ledger.names_with_blanks.items():
            if name and plain(name) not in with_values:
                ledger.report(day, name, "no_quote", f": {name} is listed, with no quote on any day.")


def _finish(frame: pd.DataFrame, kind: str, options: ReadOptions, ledger: Ledger) -> pd.DataFrame:
    stored = KINDS[kind]
    if frame.empty:
        return pd.DataFrame(columns=stored.columns)
    frame = _FINISHERS[kind](frame, options, ledger)
    keys = ["subject" if key == stored.subject else key for key in stored.keys]
    frame = one_row_a_key(frame, keys, [name for name in stored.values if name not in cds.PROFILE], ledger)
    if "tenor" in keys:
        tenors = sorted(
            frame["tenor"].unique(),
            key=lambda text: (999, text) if "-" in text else (parse_tenor(text).years, ""),
        )
        ledger.say("tenors", *tenors)
    frame = frame[[*keys, *stored.values]].rename(columns={"subject": stored.subject})
    return frame.astype({"date": "datetime64[s]"}).reset_index(drop=True)


def _note_foreign_options(kind: str, options: ReadOptions, renaming: Renaming, ledger: Ledger) -> None:
    """Options that mean nothing for this kind of quote."""
    meant = {
        SUBJECT_OPTIONS[KINDS[kind].subject],
        *(fact for fact in unstated.FACT_OPTIONS if unstated.has_column(kind, fact)),
    }
    meant |= {"unit"} if asset_of(kind) != "security" else set()
    meant |= {"doc_clause", "coupon_bp"} if kind == "cds" else set()
    for meaning in renaming.meanings():
        if fold(meaning) not in ("ignore", "date") and read_header(meaning, kind).role == "ignore":
            ledger.unused("column", f"{kind} has no column {quoted(meaning)}")
    for option in (*SUBJECT_OPTIONS.values(), *unstated.FACT_OPTIONS, *_OTHER_OPTIONS):
        if option not in meant and getattr(options, option) not in (None, False, ""):
            cure = " A note's quote_per says what face its prices refer to" * (
                (option, kind) == ("unit", "prices")
            )
            ledger.unused(option, f"it does not apply to {kind}.{cure}")


def _refuse_guessed_names(sheets: Sequence[Sheet], tables: dict[str, pd.DataFrame]) -> None:
    """A wrong code page does no harm to dates and numbers, but it would misspell a name."""
    guess = next((sheet.guessed_encoding for sheet in sheets if sheet.guessed_encoding), None)
    for rows in tables.values() if guess else ():
        for column in rows.select_dtypes(exclude=["number", "datetime"]):
            for text in rows[column].dropna().unique():
                if not str(text).isascii():
                    raise InputError(
                        f"the file's encoding is in doubt: read as {guess}, it has {quoted(text)}. "
                        "Save it as UTF-8, or name its code page with --encoding."
                    )
