"""`import` and `withdraw`."""

from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import HomeOption

commands = typer.Typer()


@commands.command("import")
def import_files(
    kind: str,
    files: list[Path],
    entity: Annotated[str | None, typer.Option()] = None,
    note: Annotated[str | None, typer.Option()] = None,
    curve: Annotated[str | None, typer.Option()] = None,
    tenor: Annotated[str | None, typer.Option()] = None,
    source: Annotated[str | None, typer.Option()] = None,
    home: HomeOption = Path(),
) -> None:
    """Load files of one kind. Example: `clnmon import cds quotes.csv`"""
    from jobs.home import open_home
    from jobs.pull.files import import_file
    from monitor.feeds.files import ReadOptions

    options = ReadOptions(entity=entity, note=note, curve=curve, tenor=tenor, source=source)
    with open_home(home, create=True) as opened:
        for path in files:
            for imported in import_file(opened, kind, path, options):
                print(f"{path.name}\n{imported.reading.describe()}")
