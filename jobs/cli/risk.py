"""`clnmon scenario`, `attribution`, `risk` and `report`. They store nothing."""

import sys
from datetime import datetime
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jobs.cli.options import FormatOption, FromOption, HomeOption, OutputOption, ToOption
from jobs.output import Format, emit, printable
from monitor.errors import InputError
from monitor.exports import frame_table, json_text, plain, write_object

if TYPE_CHECKING:
    from jobs.home import Home
    from jobs.risk.answers import Answer

commands = typer.Typer()

DateOption = Annotated[
    datetime | None,
    typer.Option("--date", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", show_default="the last priced day"),
]
NoteArgument = Annotated[str | None, typer.Argument(metavar="[NOTE]", help="Without it, the whole book.")]


class Grouping(StrEnum):
    NOTE = "note"
    NAME = "name"
    REFERENCE = "reference"
    ISSUER = "issuer"


def _move(text: str) -> Any:
    return typer.Option(help=text, rich_help_panel="The scenario", show_default=False)


def _show(home: "Home", answer: "Answer", format: Format, output: Path | None) -> None:
    lines = ["The prices in this home are simulated."] * home.settings.simulated + answer.headlines
    table = answer.table
    if output is None and format == Format.TABLE:
        table = table.round(dict.fromkeys(answer.amounts, 0))
    emit(*frame_table(table), format, output, "\n".join(lines))


@commands.command()
def scenario(
    name: Annotated[
        str | None,
        typer.Argument(metavar="[NAME]", help="One of [scenarios] in the settings. Options override it."),
    ] = None,
    day: DateOption = None,
    cds_bp: Annotated[float | None, _move("CDS spreads rise by this many basis points.")] = None,
    cds_pct: Annotated[float | None, _move("CDS spreads rise by this percentage of themselves.")] = None,
    entity: Annotated[list[str] | None, _move("Only this name's spreads move. Repeatable.")] = None,
    rates_bp: Annotated[float | None, _move("Every quoted rate rises by this many basis points.")] = None,
    default: Annotated[list[str] | None, _move("This entity defaults. Repeatable.")] = None,
    recovery_pct: Annotated[
        float | None, _move("The recovery of those defaults; with none, every note's.")
    ] = None,
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    home: HomeOption = Path(),
) -> None:
    """Price the book on moved quotes, or after a default.

    Example: `clnmon scenario --cds-pct 50 --rates-bp -25`
    """
    from jobs.home import open_home
    from jobs.risk.answers import answer_scenario

    given = {"cds_bp": cds_bp, "cds_pct": cds_pct, "entity": entity, "rates_bp": rates_bp}
    given |= {"default": default, "recovery_pct": recovery_pct}
    with open_home(home) as opened:
        options = {key: value for key, value in given.items() if value is not None and value != []}
        _show(opened, answer_scenario(opened, day.date() if day else None, name, options), format, output)


@commands.command()
def attribution(
    note_id: NoteArgument = None,
    first: FromOption = None,
    last: ToOption = None,
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    home: HomeOption = Path(),
) -> None:
    """Say why a model price moved: carry, rates, credit, events and the rest. By default, over the last day.

    Example: `clnmon attribution Nokia --from 2012-06-01 --to 2012-11-30`
    """
    from jobs.home import open_home
    from jobs.risk.answers import answer_attribution

    with open_home(home) as opened:
        answer = answer_attribution(
            opened, note_id, first.date() if first else None, last.date() if last else None
        )
    as_json = output.suffix.lower() == ".json" if output else format == Format.JSON
    if answer.single is None or not as_json:
        _show(opened, answer, format, output)
        return
    found = {key: plain(value) for key, value in answer.single.items()} | {
        "simulated": opened.settings.simulated
    }
    if output:
        write_object(output, found)
        print(f"Wrote {output}", file=sys.stderr)
    else:
        sys.stdout.write(json_text(found))


@commands.command()
def risk(
    note_id: NoteArgument = None,
    day: DateOption = None,
    by: Annotated[
        Grouping, typer.Option(help="A row for each note, each name in a note, or a sum.")
    ] = Grouping.NOTE,
    points: Annotated[
        bool, typer.Option("--points", help="Take 100 of each note, whatever is held.")
    ] = False,
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    home: HomeOption = Path(),
) -> None:
    """CS01 by tenor, IR01, recovery and correlation risk, jump to default, and the CDS that hedges each note.

    Example: `clnmon risk --by reference`
    """
    from jobs.home import open_home
    from jobs.risk.answers import answer_risk

    with open_home(home) as opened:
        _show(opened, answer_risk(opened, note_id, day.date() if day else None, by, points), format, output)


@commands.command()
def report(
    output: Annotated[Path, typer.Option("--output", help="A .xlsx or .html file.", show_default=False)],
    day: DateOption = None,
    home: HomeOption = Path(),
) -> None:
    """Write the price verification pack: marks, quotes and model prices, and what is out of tolerance.

    Example: `clnmon report --date 2013-01-31 --output january.xlsx`
    """
    from jobs.home import open_home
    from jobs.report.pack import build_pack
    from monitor.report.formats import write_pack

    if output.suffix.lower() not in (".xlsx", ".html", ".htm"):
        raise InputError(f"Cannot tell the format of {output}. End its name in .xlsx or .html.")
    with open_home(home) as opened:
        pack = build_pack(opened, day.date() if day else None)
    write_pack(pack, output)
    print(*map(printable, (pack.title, *pack.headlines)), sep="\n")
    print(f"Wrote {output}", file=sys.stderr)
