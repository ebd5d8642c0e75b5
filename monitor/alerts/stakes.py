"""A gap in money. Currencies are never added together."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from monitor.alerts.yardsticks import is_linked_row
from monitor.wording import one_line


@dataclass(frozen=True)
class Stake:
    """`amount` is face times mispricing. `own_amount` is the part that a bond's siblings do not share."""

    currency: str
    amount: float
    own_amount: float | None = None

    @classmethod
    def of(
        cls, face: float, currency: str | None, market: float, model: float, peer_gap_pct: float | None
    ) -> "Stake":
        own = None if peer_gap_pct is None else face * market * peer_gap_pct / 1e4
        return cls((currency or "").upper(), face * (market - model) / 100, own)

    @property
    def size(self) -> float:
        """What ranks it."""
        return abs(self.amount if self.own_amount is None else self.own_amount)


def stake_of(row: Any, face: float) -> Stake:
    """From a row with a held note's terms, prices and peer gap."""
    peer_gap_pct = None if is_linked_row(row) else row.peer_gap_pct
    return Stake.of(face, row.currency, row.market_price, row.model_price, peer_gap_pct)


def money(amount: float, currency: str) -> str:
    return f"{one_line(currency, 10)} {amount:+z,.0f}"


def totals(stakes: Iterable[Stake]) -> dict[str, Stake]:
    """By currency. The own part is that of the bonds that have one, and all of the other notes' amounts."""
    by_currency: dict[str, list[Stake]] = {}
    for stake in stakes:
        by_currency.setdefault(stake.currency, []).append(stake)
    return {currency: _total(currency, own) for currency, own in sorted(by_currency.items())}


def _total(currency: str, stakes: list[Stake]) -> Stake:
    amount = sum(each.amount for each in stakes)
    if all(each.own_amount is None for each in stakes):
        return Stake(currency, amount)
    own = sum(each.amount if each.own_amount is None else each.own_amount for each in stakes)
    return Stake(currency, amount, own)


def in_words(stakes: Iterable[Stake]) -> str:
    """'EUR +60,000 and USD -720,000 (own part +48,600)'."""
    return " and ".join(
        money(each.amount, currency)
        + ("" if each.own_amount is None else f" (own part {each.own_amount:+z,.0f})")
        for currency, each in totals(stakes).items()
    )
