"""Two simulated markets with planted friction. Neither uses the product's pricer.

`exchange_market` builds quotes from daily moves and has clean inputs. `dealer_market` builds them from
price levels and has the faults of real data, so that the detector is not fitted to one generator.
"""

from dataclasses import dataclass

import numpy as np

from monitor.friction.detector import KINDS, Panel, Relations
from monitor.marks import Mark

FIRST_DAY = np.datetime64("2021-01-04")
RECOVERY = 0.4


@dataclass(frozen=True)
class Planted:
    note: int
    kind: str
    first: int  # rows of the panel
    last: int


@dataclass(frozen=True)
class Market:
    panel: Panel
    planted: list[Planted]
    relations: Relations | None = None


def flat_price(spread_bp: np.ndarray, rate: np.ndarray, coupon: np.ndarray, years: np.ndarray) -> np.ndarray:
    """A continuous coupon under a flat hazard and a flat rate, with recovery paid at default."""
    hazard = spread_bp / 1e4 / (1 - RECOVERY)
    left = np.exp(-(rate + hazard) * years)
    return 100 * ((coupon + RECOVERY * hazard) * (1 - left) / (rate + hazard) + left)


def delayed(values: np.ndarray, days: int = 1) -> np.ndarray:
    return values[np.maximum(np.arange(len(values)) - days, 0)]


def exchange_market(
    seed: int,
    n_notes: int = 400,
    n_days: int = 500,
    spreads_bp: tuple[float, float] = (200, 600),
    planted_share: float = 0.5,
) -> Market:
    """Fat-tailed CDS moves, bid-ask bounce, a drifting premium, a third of the notes partly a day late."""
    rng, shape = np.random.default_rng(seed), (n_days, n_notes)
    level = rng.uniform(*spreads_bp, n_notes)
    shocks = rng.standard_t(4, shape) / np.sqrt(2) * rng.uniform(0.02, 0.035, n_notes)
    spread = level * np.exp(_reverting(shocks, 0.99))
    rate = 0.03 + _reverting(rng.normal(0, 3e-4, (n_days, 1)), 0.995)
    coupon = np.where(rng.random(n_notes) < 0.5, rate, 0.03) + level / 1e4  # half of them float
    years = rng.uniform(3, 5, n_notes) + np.arange(n_days, 0, -1)[:, None] / 261
    model = flat_price(spread, rate, coupon, years)
    credit = model - flat_price(delayed(spread), rate, coupon, years)

    strength = rng.uniform(0.85, 1.1, n_notes)
    late = rng.uniform(0.2, 0.7, n_notes) * (rng.random(n_notes) < 1 / 3)
    usual = strength * ((1 - late) * credit + late * delayed(credit))
    followed = usual.copy()
    planted = _plant(rng, n_notes, n_days, planted_share)
    for episode in planted:
        rows, note = slice(episode.first, episode.last + 1), episode.note
        if episode.kind == "decoupled":
            followed[rows, note] *= rng.uniform(0, 0.3)
        elif episode.kind == "lagging":
            followed[rows, note] = strength[note] * delayed(credit[:, note], rng.integers(3, 8))[rows]
        # The gap that an episode has opened is made up over the next month.
        after = followed[episode.last + 1 :, note]
        after += (usual - followed)[rows, note].sum() * 0.1 * 0.9 ** np.arange(len(after))
    premium = rng.uniform(0, 4, n_notes) + _reverting(rng.normal(0, 0.03, shape), 0.995)
    bounce = rng.uniform(0.08, 0.25, n_notes)
    market = model + (followed - credit).cumsum(axis=0) + premium + bounce * rng.choice([-1, 1], shape)
    _freeze(market, planted)

    equity = 50 * np.exp((rng.normal(0, 0.015, shape) - 0.25 * shocks).cumsum(axis=0))
    panel = Panel(
        days=np.busday_offset(FIRST_DAY, np.arange(n_days)),
        market_price=market,
        model_price=model,
        credit_move=credit,
        cds_5y_bp=spread,
        cs01=model - flat_price(spread + 1, rate, coupon, years),
        equity_close=equity,
        volume=rng.lognormal(4, 1, shape).round(),
        bid_ask=np.broadcast_to(2 * bounce, shape),
        nearby_coupon=np.zeros(shape),
        marks=np.zeros(shape, int),
        basket=np.zeros(n_notes, bool),
    )
    return Market(panel, planted)


def dealer_market(
    seed: int,
    n_notes: int = 400,
    n_days: int = 500,
    spreads_bp: tuple[float, float] = (200, 600),
    planted_share: float = 0.5,
    n_names: int | None = None,
) -> Market:
    """Clustered volatility, a faulty CDS feed, rates that move against credit, and untidy quotes.

    With `n_names`, the notes take that many references in turn, and so have siblings.
    """
    rng, shape = np.random.default_rng(seed), (n_days, n_notes)
    name = np.arange(n_notes) % (n_names or n_notes)

    def some(share: float) -> np.ndarray:
        return rng.random(n_notes) < share

    level = rng.uniform(*spreads_bp, n_notes)[name]
    unrest = np.exp(_reverting(rng.normal(0, 0.08, shape), 0.97))[:, name]
    systematic = rng.normal(size=(n_days, 1))
    jumps = rng.normal(0.02, 0.1, shape) * (rng.random(shape) < 0.01)
    shocks = 0.025 * unrest * (0.6 * systematic + 0.8 * rng.normal(size=shape)) + jumps
    true_spread = level * np.exp(_reverting(shocks, 0.99))[:, name]
    spread, marks = (each[:, name] for each in _faulty_feed(rng, true_spread))
    rate = 0.03 + _reverting(5e-4 * (0.9 * rng.normal(size=(n_days, 1)) - 0.45 * systematic), 0.99)
    coupon = np.where(some(0.3), rate, 0.03) + level / 1e4
    years = rng.uniform(2, 8, n_notes) + np.arange(n_days, 0, -1)[:, None] / 261
    model = flat_price(spread, rate, coupon, years)

    # The dealer prices the note from a spread of its own, and may see the markets a day late.
    late = rng.uniform(0.3, 1, n_notes) * some(1 / 3)
    seen = level + rng.uniform(0.85, 1.1, n_notes) * (true_spread - level)
    seen += late * (delayed(seen) - seen)
    planted = _plant(rng, n_notes, n_days, planted_share)
    for episode in planted:
        rows, path = slice(episode.first, episode.last + 1), seen[:, episode.note]
        before, gap_stays = path[episode.first - 1], rng.random() < 0.5
        if episode.kind == "decoupled":
            own = before + rng.uniform(0, 0.3) * (path[rows] - before)
            path[episode.last + 1 :] += (own[-1] - path[episode.last]) * gap_stays
            path[rows] = own
        elif episode.kind == "lagging" and rng.random() < 0.5:
            path[rows] = delayed(path, rng.integers(3, 11))[rows]
        elif episode.kind == "lagging":
            speed = rng.uniform(0.1, 0.25)
            path[rows] = before + _reverting(speed * (path[rows] - before), 1 - speed)
    seen_rate = rate + late * (delayed(rate) - rate)
    seen_coupon = coupon + (seen_rate - rate) * (coupon[0] != coupon[-1])
    market = flat_price(seen, seen_rate, seen_coupon, years) - rng.uniform(0, 5, n_notes)
    market += _reverting(rng.standard_t(3, shape) * 0.03 * unrest, 0.98)
    market += rng.standard_t(5, shape) * rng.uniform(0.05, 0.15, n_notes) * np.sqrt(unrest)
    market += rng.normal(0, 2, shape) * (rng.random(shape) < 0.002)  # bad prints that no check caught

    # A dirty quote drops up to three days before the model's coupon date.
    to_coupon = (rng.integers(0, 65, n_notes) - np.arange(n_days)[:, None] + 5) % 65 - 5
    dirty_coupon = 25 * coupon[0] * some(0.25)
    market -= dirty_coupon * ((to_coupon > 0) & (to_coupon <= rng.integers(0, 4, n_notes)))
    tick = rng.choice([0.001, 0.05, 0.25], n_notes, p=[0.6, 0.25, 0.15])
    market = np.round(market / tick) * tick
    unquoted = (rng.random((n_days, 1)) < 0.035) | (rng.random(shape) < 0.3 * some(0.1))
    healthy = ~np.isin(np.arange(n_notes), [episode.note for episode in planted])
    unquoted |= (np.arange(n_days)[:, None] % 5 != 4) & some(0.15) & healthy  # weekly quotes
    market = _hold(market, unquoted)
    _freeze(market, planted)
    market[unquoted & some(0.5)] = np.nan  # the other vendors repeat the last price

    panel = Panel(
        days=np.busday_offset(FIRST_DAY, np.arange(n_days)),
        market_price=market,
        model_price=model,
        credit_move=model - flat_price(delayed(spread), rate, coupon, years),
        cds_5y_bp=spread,
        cs01=model - flat_price(spread + 1, rate, coupon, years),
        equity_close=np.full(shape, np.nan),
        volume=np.full(shape, np.nan),
        bid_ask=np.full(shape, np.nan),
        nearby_coupon=dirty_coupon * (np.abs(to_coupon) <= 5),
        marks=marks,
        basket=some(0.1)[name],
    )
    return Market(panel, planted, Relations(name, name))


def _faulty_feed(rng: np.random.Generator, true_spread: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """CDS quotes with noise, rolls, shifts, spikes, gaps and frozen runs, marked without look-ahead."""
    shape, row = true_spread.shape, np.arange(len(true_spread))[:, None]
    rolls = np.broadcast_to(row % 130 == 55, shape)
    shifts = 0.04 * rolls + rng.normal(0, 0.08, shape) * (rng.random(shape) < 0.003)  # the note ignores these
    spikes = rng.random(shape) < 0.002
    spread = true_spread * np.exp(rng.normal(0, 0.004, shape) + _reverting(shifts, 0.99) + 0.5 * spikes)
    run_starts = np.where(rng.random(shape) < 0.002, row, -99)
    frozen = row - np.maximum.accumulate(run_starts) < rng.integers(3, 15, shape[1])
    carried = (rng.random(shape) < 0.02) & ~frozen
    known_frozen = frozen & delayed(frozen)
    suspect = known_frozen | delayed(known_frozen) | delayed(spikes)
    marks = (
        Mark.CDS_SUSPECT.value * suspect + Mark.CDS_CHANGED.value * rolls + Mark.CDS_CARRIED.value * carried
    )
    return _hold(spread, frozen | carried), marks


def _plant(rng: np.random.Generator, n_notes: int, n_days: int, share: float) -> list[Planted]:
    """One episode of 40 to 90 days in each of the first notes, the kinds in turn."""
    planted = []
    for note in range(round(share * n_notes)):
        days = int(rng.integers(40, 91))
        first = int(rng.integers(80, n_days - days - 40))
        planted.append(Planted(note, KINDS[note % 3], first, first + days - 1))
    return planted


def _freeze(market: np.ndarray, planted: list[Planted]) -> None:
    for episode in planted:
        if episode.kind == "stale":
            market[episode.first : episode.last + 1, episode.note] = market[episode.first - 1, episode.note]


def _hold(values: np.ndarray, held: np.ndarray) -> np.ndarray:
    source = np.maximum.accumulate(np.where(held, 0, np.arange(len(values))[:, None]))
    return np.take_along_axis(values, source, axis=0)


def _reverting(shocks: np.ndarray, persistence: float) -> np.ndarray:
    path = shocks.copy()
    for row in range(1, len(path)):
        path[row] += persistence * path[row - 1]
    return path
