"""`clnmon demo`."""

import shlex
import sys
from pathlib import Path
from typing import Annotated

import typer

from jobs.cli.options import HomeOption
from jobs.cli.overview import print_steps
from jobs.output import Format, emit

commands = typer.Typer()

_EPISODES = """
    SELECT note_id, kind, started_on, flagged_on, ended_on,
           ROUND(CAST(100 * pass_through AS NUMERIC)) AS followed_pct
    FROM episodes ORDER BY flagged_on"""
_RANKING = """
    SELECT note_id, ROUND(CAST(market_price AS NUMERIC), 2) AS market,
           ROUND(CAST(model_price AS NUMERIC), 2) AS model,
           ROUND(CAST(mispricing_pct AS NUMERIC), 2) AS overpriced_pct,
           ROUND(CAST(mispricing_with_issuer_pct AS NUMERIC), 2) AS with_issuer_risk_pct,
           ROUND(CAST(cds_5y_bp AS NUMERIC)) AS cds_5y_bp
    FROM note_history WHERE date = (SELECT MAX(date) FROM completed_days) ORDER BY mispricing_pct DESC"""


@commands.command()
def demo(
    seed: Annotated[int, typer.Option(min=0, help="Another seed gives another market.")] = 1,
    home: HomeOption = Path(),
) -> None:
    """Fill an empty home with a simulated market, run the monitor over it and show what it finds.

    Example: `clnmon demo --home demo`
    """
    from jobs.daily import run_once
    from jobs.demo.fill import fill_home
    from jobs.demo.swedish_notes import LAST_DAY
    from jobs.home import open_home
    from monitor.store.operations.user_queries import read_only_query

    print("All prices here are simulated. Eleven notes have the terms of real ones that Nordea sold in 2012")
    print("(Axelsson and Renström 2013); the other notes are made up.\n", flush=True)
    fill_home(home, seed)
    with open_home(home) as opened:
        record = run_once(opened)
        print_steps(record)
        if record.failures:
            raise typer.Exit(1)
        for title, query in (
            (f"Simulated prices against the model on {LAST_DAY}", _RANKING),
            ("Friction episodes found in the simulated prices (one with no end is still open)", _EPISODES),
        ):
            print()
            with read_only_query(opened.database, query) as (columns, rows):
                emit(columns, rows, Format.TABLE, title=title)
    program = sys.argv[0] if not Path(sys.argv[0]).is_absolute() else "clnmon"
    print("\nNext:")
    for command, purpose in (
        ("explain Nokia", "the parts of one price"),
        ("study recovery", "what recovery the quotes assume"),
        ("serve", "the dashboard, at http://127.0.0.1:8050"),
    ):
        print(f"  {program} {command:15} --home {shlex.quote(str(home))}   # {purpose}")
