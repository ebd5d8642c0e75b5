"""The `study` command."""

from enum import StrEnum
from importlib import import_module
from pathlib import Path
from typing import Annotated, Any, Literal

import typer

from jobs.cli.operate import SIMULATED
from jobs.cli.options import FormatOption, FromOption, HomeOption, OutputOption, ToOption
from jobs.output import Format
from monitor.errors import InputError

commands = typer.Typer()


class Study(StrEnum):
    MONTHLY = "monthly"
    RECOVERY = "recovery"
    FRICTION = "friction"
    ISSUE_PREMIUM = "issue-premium"
    LIFE_CYCLE = "life-cycle"
    BASIS = "basis"
    LEAD_LAG = "lead-lag"
    EQUITY_IMPLIED = "equity-implied"


# Each study is the function of its name in one of these modules of jobs.study, loaded when it is asked for.
_MODULES = {
    "notes": (Study.MONTHLY, Study.FRICTION, Study.LIFE_CYCLE, Study.BASIS),
    "repricing": (Study.RECOVERY, Study.ISSUE_PREMIUM),
    "entities": (Study.LEAD_LAG, Study.EQUITY_IMPLIED),
}


def _option(flag: str, panel: str, text: str, **more: Any) -> Any:
    return typer.Option(flag, rich_help_panel=panel, help=text, show_default=False, **more)


def _check_ending(path: Path | None, *endings: str) -> None:
    if path is not None and path.suffix.lower() not in endings:
        raise InputError(f"Cannot tell the format of {path}. End its name in one of {', '.join(endings)}.")


@commands.command(no_args_is_help=True)
def study(
    name: Annotated[Study, typer.Argument(metavar="NAME", help="The study to run.")],
    notes: Annotated[list[str] | None, _option("--note", "Filters", "Only this note. Repeatable.")] = None,
    issuer: Annotated[str | None, _option("--issuer", "Filters", "Only this issuer's notes.")] = None,
    entities: Annotated[
        list[str] | None, _option("--entity", "Filters", "Only this reference entity. Repeatable.")
    ] = None,
    first: FromOption = None,
    last: ToOption = None,
    against: Annotated[
        str | None, _option("--against", "lead-lag", "equity (the default), skew or a note.")
    ] = None,
    lags: Annotated[
        int | None, _option("--lags", "lead-lag", "Lagged changes. By default AIC chooses.", min=1, max=60)
    ] = None,
    scale: Annotated[
        Literal["auto", "levels", "logs"] | None,
        _option("--scale", "lead-lag", "By default, whichever of levels and logs fits better."),
    ] = None,
    index: Annotated[str | None, _option("--index", "basis", "The equity series that is the index.")] = None,
    dummies: Annotated[
        list[str] | None,
        _option("--dummy", "basis", "NAME=FIRST or NAME=FIRST:LAST, in ISO dates. Repeatable."),
    ] = None,
    errors: Annotated[
        Literal["robust", "weighted"] | None,
        _option("--errors", "issue-premium", "Robust errors (the default), or weighted least squares."),
    ] = None,
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    table: Annotated[str | None, typer.Option(help="Which table to print, or to write as CSV.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Draw the chart to a .png, .svg or .pdf file.")] = None,
    home: HomeOption = Path(),
) -> None:
    """Answer a research question from the stored history.

    - `monthly`: CDS, volume, yield, mispricing and duration, by note and month
    - `recovery`: mispricing for recoveries of 10% to 70%
    - `friction`: how much of a credit move shows in each note's quote
    - `issue-premium`: overpricing at issue, and what explains it
    - `life-cycle`: whether the premium decays with a note's age
    - `basis`: CDS less asset swap spread at five years, and what moves it
    - `lead-lag`: whether the CDS moves before the share, the skew or a note
    - `equity-implied`: spreads from three structural models, beside the CDS

    Example: `clnmon study lead-lag --entity Nokia --against equity --plot lead-lag.png`
    """
    special: dict[str, tuple[str, Study, Any]] = {
        "against": ("--against", Study.LEAD_LAG, against),
        "lags": ("--lags", Study.LEAD_LAG, lags),
        "scale": ("--scale", Study.LEAD_LAG, scale),
        "index": ("--index", Study.BASIS, index),
        "dummies": ("--dummy", Study.BASIS, dummies or None),
        "errors": ("--errors", Study.ISSUE_PREMIUM, errors),
    }
    for flag, owner, value in special.values():
        if value is not None and owner is not name:
            raise InputError(f"{flag} belongs to the {owner} study, not to {name}.")
    _check_ending(output, ".csv", ".xlsx", ".json")
    _check_ending(plot, ".png", ".svg", ".pdf")

    from jobs.home import open_home
    from jobs.study.report import report, save_chart
    from jobs.study.request import Request

    given = {field: value for field, (_, _, value) in special.items() if value is not None}
    request = Request(
        notes or (), issuer, entities or (), first and first.date(), last and last.date(), **given
    )
    module = next(module for module, studies in _MODULES.items() if name in studies)
    with open_home(home) as opened:
        result = getattr(import_module(f"jobs.study.{module}"), name.name.lower())(opened, request)
    notice = SIMULATED if opened.settings.simulated else ""
    report(result, format, output, table, notice)
    if plot is not None:
        save_chart(result, plot, notice)
