"""`clnmon alerts test`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import HomeOption

commands = typer.Typer()
alerts = typer.Typer(no_args_is_help=True)
commands.add_typer(alerts, name="alerts")


@alerts.callback()
def _alerts() -> None:
    """Check that alerts reach you.

    Example: `clnmon alerts test`
    """


@alerts.command("test")
def send_test(
    to: Annotated[
        list[str] | None,
        typer.Option(metavar="ADDRESS", show_default="everyone in the settings", help="Send it only here."),
    ] = None,
    home: HomeOption = Path(),
) -> None:
    """Send a sample alert with the mail settings as they stand. Nothing is stored.

    Example: `clnmon alerts test --to me@example.com`
    """
    from jobs.alerts.direct import send_sample
    from jobs.home import find_home

    print(send_sample(find_home(home), to or []))
