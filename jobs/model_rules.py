"""The [model] settings, with the names in them spelt as they are stored."""

from dataclasses import replace

from jobs.settings.root import Settings
from monitor.notes.market.inputs import ModelRules
from monitor.store.database import Connection
from monitor.store.journal.names import Space, read_spellings


def read_model_rules(connection: Connection, settings: Settings) -> ModelRules:
    """A proxy keeps working when a file spells its name otherwise, and after a rename."""
    rules = settings.model.rules()
    if not any(
        (
            rules.cds_proxies,
            rules.equity_proxies,
            rules.equity_implied,
            rules.curve_currencies,
            rules.quanto_factors,
        )
    ):
        return rules
    spellings = read_spellings(connection)

    def stored(name: str, space: Space = Space.ENTITY) -> str:
        return spellings[space].find(name) or name

    return replace(
        rules,
        cds_proxies={stored(name): stored(proxy) for name, proxy in rules.cds_proxies.items()},
        equity_proxies={stored(name): stored(proxy) for name, proxy in rules.equity_proxies.items()},
        quanto_factors={stored(name): factors for name, factors in rules.quanto_factors.items()},
        equity_implied=[stored(name) for name in rules.equity_implied],
        curve_currencies={stored(name, Space.CURVE): code for name, code in rules.curve_currencies.items()},
    )
