"""Fills an empty home with the simulated market, through the same import as any user's files."""

from pathlib import Path

from jobs.demo.market import simulate_market
from jobs.demo.positions import add_positions
from jobs.demo.structured_notes import add_structured_notes
from jobs.demo.study_inputs import add_study_inputs
from jobs.home import SETTINGS_FILE, furnish, open_home
from jobs.pull.files import import_file
from monitor.errors import InputError
from monitor.feeds.files import ReadOptions
from monitor.store.inputs.market import subjects
from monitor.store.tables.inputs import KINDS

FILES_FOLDER = "simulated"
_DECLARATION = "simulated = true  # every output says that the prices are simulated\n\n"


def fill_home(path: Path, seed: int) -> None:
    """A home that the demo filled before is filled again. One with a user's own data is refused."""
    with open_home(path, create=True) as home:
        if not home.settings.simulated:
            with home.database.read() as connection:
                if any(subjects(connection, kind) for kind in KINDS) or any(home.path.glob("inbox/*/*.*")):
                    raise InputError(
                        f"{home.path} already holds data, which simulated prices would spoil. "
                        "Give the demo an empty folder, as in `clnmon demo --home demo`."
                    )
            furnish(home.path)
            settings = home.path / SETTINGS_FILE
            lines = settings.read_text("utf-8-sig").splitlines(keepends=True)
            kept = [line for line in lines if not line.replace(" ", "").startswith("simulated=")]
            settings.write_text("".join([_DECLARATION, *kept]), encoding="utf-8")
        (home.path / FILES_FOLDER).mkdir(exist_ok=True)
        market = simulate_market(seed)
        for add in (add_study_inputs, add_structured_notes, add_positions):
            market = add(market, seed)
        for kind, rows in market.items():
            file = home.path / FILES_FOLDER / f"{kind}.csv"
            rows.to_csv(file, index=False)
            import_file(home, kind, file, ReadOptions())
