"""`clnmon serve`."""

from contextlib import closing, suppress
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from jobs.cli.options import HomeOption

if TYPE_CHECKING:
    from jobs.home import Home
    from monitor.dashboard.backend import Backend

commands = typer.Typer()


@commands.command()
def serve(
    host: Annotated[
        str | None,
        typer.Option(show_default="127.0.0.1", help="The address. Off this machine it needs a password."),
    ] = None,
    port: Annotated[
        int | None, typer.Option(min=0, max=65535, show_default="8050", help="The port; 0 takes a free one.")
    ] = None,
    home: HomeOption = Path(),
) -> None:
    """Serve the read-only dashboard, until stopped.

    Example: `clnmon serve --port 8050`
    """
    from jobs.signals import interrupt_on_signals

    with suppress(KeyboardInterrupt):
        interrupt_on_signals()  # before the slow imports
        _serve(home, host, port)


def _serve(path: Path, host: str | None, port: int | None) -> None:
    from jobs.home import find_home
    from jobs.logs import start_logging
    from monitor.dashboard.server import address_of, listen, run_server

    home = find_home(path)  # not `open_home`, which would migrate the database
    settings, own = home.settings, home.settings.dashboard
    password = own.password.get_secret_value() if own.password else ""
    host = host or own.host
    with closing(home.database), listen(host, own.port if port is None else port, bool(password)) as listener:
        from monitor.dashboard.access import Access
        from monitor.dashboard.app import create_app

        start_logging(settings.log_format, settings.log_level)
        access = Access(password, host, settings.base_url)
        app = create_app(backend_of(home), access)
        notice = " Its prices are simulated." if settings.simulated else ""
        print(f"The dashboard is at {address_of(listener)} until you press Ctrl-C.{notice}", flush=True)
        run_server(app, listener, access.path_prefix)


def backend_of(home: "Home") -> "Backend":
    from jobs.alerts.book import load_book
    from jobs.health import check_runs
    from jobs.revalue import explain_note, revalue
    from jobs.risk.attribution import attribute
    from jobs.version import installed_version
    from monitor.dashboard.backend import Backend

    return Backend(
        database=home.database,
        check_health=partial(check_runs, home),
        explain_note=partial(explain_note, home),
        revalue=partial(revalue, home),
        load_book=partial(load_book, settings=home.settings.alerts),
        stale_after_days=home.settings.alerts.stale_after_days,
        simulated=home.settings.simulated,
        version=installed_version(),
        attribute=partial(attribute, home),
    )
