"""How well and how soon the detector finds planted episodes in simulated markets.

python -m benchmarks.friction [--seed N] [--markets N]
"""

import argparse
import secrets
import sys
from collections import defaultdict
from functools import partial

import numpy as np

from benchmarks.friction_markets import dealer_market, exchange_market
from benchmarks.friction_score import Score, insignificant_slope_flags
from monitor.friction.detector import KINDS, Rules, advance, fresh_memory

NEAR_100_BP = (80, 120)
HELD_TO_TARGET = {"Exchange, 200 to 600 bp": exchange_market, "Dealer, 200 to 600 bp": dealer_market}
MARKETS = HELD_TO_TARGET | {
    "Exchange, near 100 bp": partial(exchange_market, spreads_bp=NEAR_100_BP),
    "Dealer, near 100 bp": partial(dealer_market, spreads_bp=NEAR_100_BP),
}
DETECTOR, SLOPE_RULE = "detector", "insignificant slope"


def meets_target(score: Score) -> bool:
    return score.found_share >= 0.95 and np.median(score.delays) <= 10 and score.false_per_note_year <= 0.05


def score_markets(name: str, seeds: range, rules: Rules) -> dict[str, Score]:
    scores: dict[str, Score] = defaultdict(Score)
    for market in map(MARKETS[name], seeds):
        history, episodes, _ = advance(market.panel, fresh_memory(len(market.panel.basket), rules), rules)
        scores[DETECTOR].add(market, episodes)
        for kind in KINDS if name in HELD_TO_TARGET else ():
            scores[kind].add(market, episodes, kind)
        scores[SLOPE_RULE].add(market, insignificant_slope_flags(market, history, rules.window))
    return scores


def table_row(market: str, rule: str, score: Score) -> str:
    cells = [market if rule == DETECTOR else "", f"- {rule}" if rule in KINDS else rule]
    cells += [f"{score.found_share:.1%}", f"{np.median(score.delays):.0f}"]
    cells.append("" if rule in KINDS else f"{score.false_per_note_year:.3f}")
    described = [
        f"{np.mean(score.right_kind):.0%}",
        f"{np.median(np.abs(score.onset_errors)):.0f}",
        f"{np.median(score.end_delays):.0f}",
    ]
    return "| " + " | ".join(cells + ([""] * 3 if rule == SLOPE_RULE else described)) + " |"


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="default: a fresh one")
    parser.add_argument("--markets", type=int, default=5, help="markets of 400 notes and 500 days a row")
    options = parser.parse_args(arguments)
    if options.markets < 1 or options.seed < 0:
        parser.error("--markets must be 1 or more, and --seed 0 or more")
    seeds = range(options.seed, options.seed + options.markets)

    print(f"Simulated markets, seeds {seeds[0]} to {seeds[-1]}. Times are medians, in weekdays.\n")
    print("| Market | Rule | Found | Delay | False a note-year | Right kind | Onset error | End delay |")
    print("|---|---|--:|--:|--:|--:|--:|--:|")
    missed = []
    for name in MARKETS:
        scores = score_markets(name, seeds, Rules())
        print(*(table_row(name, *each) for each in scores.items()), sep="\n", flush=True)
        if name in HELD_TO_TARGET and not meets_target(scores[DETECTOR]):
            missed.append(name)
    verdict = f"missed in: {'; '.join(missed)}" if missed else "met"
    print(f"\nThe target at 200 to 600 bp (95% found, in 10 days, 0.05 false a note-year) is {verdict}.")
    return 1 if missed else 0


if __name__ == "__main__":
    sys.exit(main())
