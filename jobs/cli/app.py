"""The entry point. Each module of commands has a `commands` app, merged here."""

import gc
import io
import os
import sys
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli import alerts, chores, demo, explain, imports, operate, risk, serve, sources, study
from jobs.cli.help import use_plain_words
from jobs.output import printable
from jobs.version import installed_version
from monitor.errors import MonitorError

use_plain_words()
app = typer.Typer(
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode="markdown",
    context_settings={"help_option_names": ["-h", "--help"]},
)
for module in (demo, operate, imports, chores, sources, explain, risk, study, serve, alerts):
    app.add_typer(module.commands)


def _print_version(asked: bool) -> None:
    if asked:
        print(f"clnmon {installed_version()}")
        raise typer.Exit


@app.callback()
def root(
    home: Annotated[Path | None, typer.Option(help="The home folder.")] = None,
    version: Annotated[
        bool, typer.Option("--version", callback=_print_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Prices credit-linked notes and bonds from CDS quotes, and says when their quotes stop following.

    Example: `clnmon demo --home demo`, then `clnmon status --home demo`
    """
    if home is not None:
        os.environ["CLNMON_HOME"] = str(home)  # so that --home works before the command as well as after


@cache
def _command() -> Callable[..., object]:
    """Typer would build it anew for each call of `execute`."""
    return typer.main.get_command(app)


def execute(arguments: list[str] | None = None) -> str | int | None:
    """Do one command and return its exit status. What a user can mend is told without a traceback."""
    try:
        _command()(arguments, prog_name="clnmon")
    except SystemExit as done:
        return done.code
    except (MonitorError, OSError) as error:
        message = (
            f"{error.strerror}: {error.filename}" if isinstance(error, OSError) and error.filename else error
        )
        print("Error:", "\n".join(map(printable, str(message).splitlines())), file=sys.stderr)
        return error.exit_status if isinstance(error, MonitorError) else 1
    return 0


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a name must print in any console's encoding
    # The matrices here are tiny: a pool of BLAS threads would only slow the start and crowd the workers.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")  # pandas' text then shares freed memory
    # Imports create many objects and no garbage. Collecting meanwhile, and again at exit, only costs time.
    gc.set_threshold(500_000)
    status = execute()
    gc.freeze()
    sys.exit(status)
