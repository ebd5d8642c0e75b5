"""Options that several commands take."""

from datetime import datetime
from pathlib import Path
from typing import Annotated

import typer

from jobs.output import Format

HomeOption = Annotated[
    Path,
    typer.Option("--home", envvar="CLNMON_HOME", show_default="the current folder", help="The home folder."),
]
FormatOption = Annotated[Format, typer.Option("--format", help="How to print the result.")]
OutputOption = Annotated[
    Path | None, typer.Option("--output", help="Write the result to a .csv, .xlsx or .json file.")
]
FromOption = Annotated[
    datetime | None, typer.Option("--from", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The first day.")
]
ToOption = Annotated[
    datetime | None, typer.Option("--to", formats=["%Y-%m-%d"], metavar="YYYY-MM-DD", help="The last day.")
]
