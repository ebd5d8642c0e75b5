"""The entry point. Each module of commands has a `commands` app, merged here."""

import os
import sys
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli import alerts, demo, explain, imports, operate, serve, sources, study
from monitor.errors import MonitorError

app = typer.Typer(no_args_is_help=True, pretty_exceptions_enable=False, rich_markup_mode="markdown")
for module in (demo, operate, imports, sources, explain, study, serve, alerts):
    app.add_typer(module.commands)


@app.callback()
def root(home: Annotated[Path | None, typer.Option(help="The home folder.")] = None) -> None:
    """Prices credit-linked notes and bonds from CDS quotes, and says when their quotes stop following."""
    if home is not None:
        os.environ["CLNMON_HOME"] = str(home)  # so that --home works before the command as well as after


def main() -> None:
    try:
        app(prog_name="clnmon")
    except MonitorError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(error.exit_status)
