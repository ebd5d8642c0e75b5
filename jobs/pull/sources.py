"""The step that pulls from the configured sources."""

from jobs.home import Home
from jobs.step import Outcome, Run


def pull_sources(home: Home, run: Run) -> Outcome:
    if not home.settings.sources.switched_on():
        return Outcome("No source is configured.")
    from jobs.pull.deliveries import pull_and_store  # loads httpx and pandas

    return pull_and_store(home, run)
