"""`clnmon import`."""

import sys
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jobs.cli.chores import ReasonOption, UserOption, sign
from jobs.cli.options import HomeOption
from jobs.output import printable
from monitor.errors import InputError, suggestion

if TYPE_CHECKING:
    from jobs.settings.files import FileSettings
    from monitor.feeds.files import Reading, ReadOptions
    from monitor.store.inputs.rows import Stored

commands = typer.Typer()

_ISSUES_SHOWN = 10


def _says(text: str, **more: Any) -> Any:
    return typer.Option(help=text, rich_help_panel="What the file does not say", show_default=False, **more)


def _reads(text: str, *names: str, **more: Any) -> Any:
    return typer.Option(*names, help=text, rich_help_panel="How to read it", show_default=False, **more)


@commands.command("import")
def import_files(
    kind: Annotated[
        str,
        typer.Argument(
            help="notes, cds, curves, prices, fixings, equity, events, svensson, options, balance, calls, "
            "entities, constituents, base_correlations or positions."
        ),
    ],
    files: Annotated[
        list[Path],
        typer.Argument(help="CSV, Excel, JSON, Parquet or HTML files, or a gzip or zip of them."),
    ],
    entity: Annotated[str | None, _says("The entity, by the name that your notes use.")] = None,
    note: Annotated[str | None, _says("The note that the prices belong to.")] = None,
    curve: Annotated[str | None, _says("The curve's name, usually its currency.")] = None,
    index: Annotated[str | None, _says("The index of the fixings, such as STIBOR3M.")] = None,
    tenor: Annotated[str | None, _says("Such as 5Y.")] = None,
    unit: Annotated[str | None, _says("Of spreads or rates.", metavar="bp|percent|decimal")] = None,
    source: Annotated[str | None, _says("Who quoted. Each source's quotes are kept apart.")] = None,
    currency: Annotated[str | None, _says("Of CDS contracts, notes or a curve.")] = None,
    tier: Annotated[str | None, _says("Of CDS or notes.", metavar="senior|subordinated")] = None,
    coupon_bp: Annotated[float | None, _says("The running coupon of CDS upfronts or prices.", min=0)] = None,
    type: Annotated[str | None, _says("Of a curve's rates.", metavar="zero|deposit|swap|ois|par")] = None,
    compounding: Annotated[
        str | None, _says("Of zero rates or Svensson parameters.", metavar="continuous|annual|semiannual")
    ] = None,
    column: Annotated[
        list[str] | None,
        _reads(
            "What a column holds, by its header or its number: a native column, or ignore.",
            metavar="HEADER=COLUMN",
        ),
    ] = None,
    alias: Annotated[list[str] | None, _reads("Your name for a vendor's.", metavar="THEIRS=YOURS")] = None,
    sheet: Annotated[str | None, _reads("Read only this worksheet, or member of a zip.")] = None,
    doc_clause: Annotated[str | None, _reads("The restructuring clause to prefer, such as MM14.")] = None,
    date_order: Annotated[str | None, _reads("Settles 01/02/2024.", metavar="dmy|mdy|ymd")] = None,
    decimal: Annotated[str | None, _reads("Settles 1,234.", metavar="point|comma")] = None,
    encoding: Annotated[str | None, _reads("A code page, such as cp1251.")] = None,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Say what was understood; store nothing.")
    ] = False,
    home: HomeOption = Path(),
    date: Annotated[
        datetime | None,
        _says("The day of a table that has no quote date.", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD"),
    ] = None,
    key: Annotated[
        Path | None, _says("A second file that says what the codes stand for, such as FIGIs.", metavar="FILE")
    ] = None,
    basket: Annotated[str | None, _says("The basket of constituents or base correlations.")] = None,
    book: Annotated[str | None, _says("The book that the positions belong to.")] = None,
    update: Annotated[
        bool, typer.Option("--update", help="Of notes: change only the columns that the file has.")
    ] = False,
    reason: ReasonOption = None,
    user: UserOption = None,
) -> None:
    """Load files of one kind, as you or your vendor saved them. Each is loaded or refused on its own.

    Example: `clnmon import cds volvo.xlsx --entity Volvo --tenor 5Y`
    """
    from jobs.home import SETTINGS_FILE
    from jobs.pull.files import home_for_import, load_file, read_file
    from jobs.settings.root import load_settings
    from monitor.feeds.files import ReadOptions
    from monitor.store.tables.inputs import KINDS

    if kind not in KINDS:
        raise InputError(f"'{kind}' is not a kind of input.{suggestion(kind, KINDS)}")
    options = ReadOptions(
        entity=entity,
        note=note,
        curve=curve,
        index=index,
        tenor=tenor,
        unit=unit and unit.lower(),
        source=source,
        currency=currency,
        tier=tier,
        doc_clause=doc_clause,
        coupon_bp=coupon_bp,
        type=type and type.lower(),
        compounding=compounding,
        date_order=date_order and date_order.lower(),
        decimal=decimal,
        encoding=encoding,
        sheet=sheet,
        columns=_pairs("--column", column, "Level=spread_bp"),
        aliases=_pairs("--alias", alias, "VLVY=Volvo"),
        date=date.date() if date else None,
        key=str(key) if key else None,
        basket=basket,
        book=book,
        update=update,
    )
    settings, refused = load_settings(home.expanduser() / SETTINGS_FILE), 0
    options = replace(options, must_apply=_idle_options(settings.files, kind, files, options))
    if settings.simulated and not dry_run:
        _show("This home holds simulated prices. Keep real data in another, with --home.")
    with home_for_import(home, dry_run) as opened:
        for path in files:
            try:
                loaded: Sequence[tuple[Reading, Stored | None]] = (
                    load_file(opened, kind, path, options, sign(user, reason), dry_run)
                    if opened
                    else [(reading, None) for reading in read_file(settings.files, kind, path, options)]
                )
            except InputError as error:
                print("Error:", printable(str(error)), file=sys.stderr)
                refused += 1
                continue
            for reading, stored in loaded:
                _report(path, reading, stored, dry_run)
    if refused:
        if len(files) > 1:
            print(f"{refused} of {len(files)} files refused, with nothing stored from them.", file=sys.stderr)
        raise typer.Exit(InputError.exit_status)


def _idle_options(
    settings: "FileSettings", kind: str, files: list[Path], options: "ReadOptions"
) -> tuple[str, ...]:
    """The options that may have no effect. Of several files, one that needs an option is enough."""
    from jobs.pull.files import read_file

    idle = options.typed()
    for path in filter(Path.is_file, files) if len(files) > 1 else ():
        if not idle:
            break
        with suppress(InputError):  # told when the file's turn comes
            unused = dict(read_file(settings, kind, path, options)[0].unused_options)
            idle = tuple(option for option in idle if option in unused)
    return idle


def _pairs(option: str, given: list[str] | None, example: str) -> dict[str, str]:
    """Split at the last sign, since a vendor's code may hold one, as in `BNPP5YEUAM=R`."""
    pairs = [text.rpartition("=") for text in given or []]
    for left, equals, right in pairs:
        if not (left.strip() and right.strip()):
            raise InputError(f"{option} '{left}{equals}{right}' is not a pair such as {example}.")
    return {left.strip(): right.strip() for left, _, right in pairs}


def _report(path: Path, reading: "Reading", stored: "Stored | None", dry_run: bool) -> None:
    from jobs.pull.files import describe_stored

    lines = reading.describe().splitlines()
    lines += [f"issue:    {finding.message}" for finding in reading.findings[:_ISSUES_SHOWN]]
    if (more := len(reading.findings) - _ISSUES_SHOWN) > 0:
        lines.append(f"issue:    and {more:,} more" + ("" if dry_run else ", all in the view data_issues"))
    lines += describe_stored(stored, dry_run) if stored else ["stored:   nothing, since this is a dry run"]
    for line in (path.name, *(f"  {line}" for line in lines)):
        _show(line)


def _show(line: str) -> None:
    print(printable(line))
