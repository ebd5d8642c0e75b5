"""Whether reading takes time in proportion to a file's size: `python -m benchmarks.reading`.

Each layout is read at its usual size and at ten times that. The figures are simulated.
"""

import argparse
import io
import time
from collections.abc import Callable
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from stdnum import isin

from monitor.feeds.files import ReadOptions, read_table

TODAY = date(2026, 1, 2)
GROWTH = 10


class Layout(NamedTuple):
    kind: str
    usual_rows: int
    write: Callable[[int], bytes]


def isins(count: int) -> list[str]:
    return [f"XS{at:09}{isin.calc_check_digit(f'XS{at:09}')}" for at in range(count)]


def prices(rows: int, days: int = 50) -> pd.DataFrame:
    dates = pd.bdate_range(end=TODAY, periods=days).strftime("%Y-%m-%d")
    frame = pd.MultiIndex.from_product([dates, isins(rows // days)], names=["date", "isin"]).to_frame(
        index=False
    )
    return frame.assign(price=np.random.default_rng(1).uniform(90, 110, len(frame)).round(3))


def by_ticker(rows: int) -> bytes:
    wide = prices(rows).pivot(index="date", columns="isin", values="price")
    return wide.rename(columns=lambda name: f"{name} CDS EUR SR 5Y D14 Corp").to_csv().encode()


def trades(rows: int) -> bytes:
    """Of one bond, with one trade in twenty cancelled."""
    random = np.random.default_rng(2)
    moments = pd.Timestamp("2025-01-02") + pd.to_timedelta(random.integers(0, 20 * 86_400, rows), "s")
    frame = prices(rows).assign(date=moments.date, time=moments.time, isin=isins(1)[0], size=1000, status="T")
    return pd.concat([frame, frame[::20].assign(status="Cancel")]).to_csv(index=False).encode()


def marked_up(rows: int, start: str, row: str, cell: str, end: str) -> bytes:
    frame = prices(rows)
    lines = (row.format("".join(map(cell.format, each))) for each in [frame.columns, *frame.to_numpy()])
    return f"{start}{''.join(lines)}{end}".encode()


def workbook(rows: int) -> bytes:
    prices(rows).to_excel(saved := io.BytesIO(), index=False)
    return saved.getvalue()


def holdings(rows: int) -> bytes:
    frame = prices(rows, days=1).rename(columns={"date": "issued"})
    issued = pd.Timestamp(TODAY) - pd.to_timedelta(np.random.default_rng(3).integers(9, 9000, rows), "D")
    return b"Holdings as of 2 January 2026\n" + frame.assign(issued=issued).to_csv(index=False).encode()


XML = ('<Workbook><Worksheet Name="a"><Table>', "<Row>{}</Row>", "<Cell><Data>{}</Data></Cell>")
LAYOUTS = {
    "CSV": Layout("prices", 20_000, lambda rows: prices(rows).to_csv(index=False).encode()),
    "CSV with no header": Layout("prices", 20_000, lambda rows: prices(rows).to_csv(header=False).encode()),
    "a column a ticker": Layout("cds", 10_000, by_ticker),
    "trades": Layout("prices", 5000, trades),
    "holdings": Layout("prices", 3000, holdings),
    "Parquet": Layout("prices", 20_000, lambda rows: prices(rows).to_parquet()),
    "xlsx": Layout("prices", 2000, workbook),
    "HTML": Layout("prices", 2000, lambda rows: marked_up(rows, "<table>", "<tr>{}", "<td>{}", "</table>")),
    "spreadsheet XML": Layout("prices", 2000, lambda rows: marked_up(rows, *XML, "</Table>")),
}


def seconds_to_read(layout: Layout, rows: int) -> float:
    content = layout.write(rows)
    start = time.process_time()
    read_table(content, "file", layout.kind, ReadOptions(), TODAY)
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("layouts", nargs="*", default=list(LAYOUTS), help="All, unless some are named.")
    print("| Layout | Values | CPU seconds | At ten times the size | Ratio |\n|---|---|---|---|---|")
    for name in parser.parse_args().layouts:
        layout = LAYOUTS[name]
        seconds_to_read(layout, 100)  # so that imports are not timed
        usual, large = (seconds_to_read(layout, layout.usual_rows * times) for times in (1, GROWTH))
        print(f"| {name} | {layout.usual_rows:,} | {usual:.2f} | {large:.2f} | {large / usual:.1f} |")


if __name__ == "__main__":
    main()
