"""How well and how soon the detector finds planted episodes in simulated markets and in real quotes.

python -m benchmarks.friction [--seed N] [--markets N] [--real FOLDER] [--copies N]

The real quotes are those of data/turkey-eurobonds under CLNMON_TEST_DATA, unless --real names another folder.
"""

import argparse
import os
import secrets
import sys
from collections import defaultdict
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks import friction_real as real
from benchmarks.friction_markets import dealer_market, exchange_market
from benchmarks.friction_score import Score, insignificant_slope_flags
from monitor.friction.detector import KINDS, Panel, Rules, detect, fresh_memory

NEAR_100_BP = (80, 120)
HELD_TO_TARGET = {"Exchange, 200 to 600 bp": exchange_market, "Dealer, 200 to 600 bp": dealer_market}
MARKETS = HELD_TO_TARGET | {
    "Exchange, near 100 bp": partial(exchange_market, spreads_bp=NEAR_100_BP),
    "Dealer, near 100 bp": partial(dealer_market, spreads_bp=NEAR_100_BP),
    "Dealer, four notes a name": partial(dealer_market, n_names=100),
}
DETECTOR, SLOPE_RULE = "detector", "insignificant slope"


def meets_target(score: Score) -> bool:
    return score.found_share >= 0.95 and np.median(score.delays) <= 10 and score.false_per_note_year <= 0.05


def score_markets(name: str, seeds: range, rules: Rules) -> dict[str, Score]:
    scores: dict[str, Score] = defaultdict(Score)
    for market in map(MARKETS[name], seeds):
        found = detect(market.panel, fresh_memory(len(market.panel.basket), rules), rules, market.relations)
        history, episodes = found.history, found.episodes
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


def meets_real_target(score: Score) -> bool:
    return score.found_share >= 0.95 and np.median(score.delays) <= 7 and score.false_per_note_year <= 0.05


def report_real_episodes(book: Panel, rng: np.random.Generator, copies: int) -> bool:
    """Prints the table, and returns whether one bond among all its siblings meets the target."""
    bonds, met = len(book.basket), False
    print("| Bonds | Planted in | Planting | Found | Delay | False a note-year | Found alone | Delay alone |")
    print("|--:|---|---|--:|--:|--:|--:|--:|")
    for size, at_once in ((bonds, 1), (4, 1), (3, 1), (4, 4)):
        pooled, pooled_alone, rows = Score(), Score(), []
        for planting in real.PLANTINGS:
            market = real.plant_episodes(book, planting, rng, copies, size, at_once)
            pair = []
            for each, total in ((market, pooled), (real.planted_alone(market), pooled_alone)):
                episodes = real.run_detector(each.panel, each.relations).episodes
                total.add(each, episodes)
                pair.append(Score().add(each, episodes))
            rows.append((planting, *pair))
        met |= size == bonds and at_once == 1 and meets_real_target(pooled)
        for planting, score, alone in (*rows, ("all three", pooled, pooled_alone)):
            print(
                f"| {size} | {'one' if at_once == 1 else 'all'} | {planting} | {score.found_share:.1%} "
                f"| {np.median(score.delays):.0f} | {score.false_per_note_year:.3f} "
                f"| {alone.found_share:.1%} | {np.median(alone.delays):.0f} |",
                flush=True,
            )
    return met


def report_real_faults(book: Panel, rng: np.random.Generator, copies: int) -> None:
    print("| Bonds | The CDS feed | Named in five days | Named | Two bonds flagged | The same, alone |")
    print("|--:|---|--:|--:|--:|--:|")
    for size in (len(book.basket), 3):
        for fault in real.FAULTS:
            panel, relations, faults = real.plant_faults(book, fault, rng, copies, size)
            score, alone = (real.score_faults(panel, relations, faults, alone) for alone in (False, True))
            shares = (score.named_in_time, score.named, score.several_flagged, alone.several_flagged)
            print(f"| {size} | {fault} | {' | '.join(f'{share:.0%}' for share in shares)} |", flush=True)


def report_real(folder: Path, seed: int, copies: int) -> bool:
    book, rng = real.price_book(folder), np.random.default_rng(seed)
    print(f"\nReal quotes of {len(book.basket)} bonds, {book.days[0]} to {book.days[-1]}, seed {seed}.\n")
    met = report_real_episodes(book, rng, copies)
    print(f"\nThe target (95% found, in 7 days, 0.05 false a note-year) is {'met' if met else 'missed'}.\n")
    report_real_faults(book, rng, copies)
    return met


def report_simulated(seeds: range) -> bool:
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
    return not missed


def main(arguments: list[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seed", type=int, default=secrets.randbelow(10**6), help="default: a fresh one")
    parser.add_argument("--markets", type=int, default=5, help="markets of 400 notes and 500 days a row")
    parser.add_argument("--real", type=Path, help="a folder with notes, cds, curves and prices.csv")
    parser.add_argument("--copies", type=int, default=66, help="plantings in the real quotes a row")
    options = parser.parse_args(arguments)
    if min(options.markets, options.copies, options.seed) < 0:
        parser.error("--markets, --copies and --seed must be 0 or more")
    if options.real is None and (shared := os.environ.get("CLNMON_TEST_DATA")):
        options.real = Path(shared) / "data" / "turkey-eurobonds"

    met = not options.markets or report_simulated(range(options.seed, options.seed + options.markets))
    if options.real is None:
        print("\nThe real quotes were not tried: pass --real, or set CLNMON_TEST_DATA.")
    elif options.copies:
        met &= report_real(options.real, options.seed, options.copies)
    return 0 if met else 1


if __name__ == "__main__":
    sys.exit(main())
