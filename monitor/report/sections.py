"""The pack's sections and their columns."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import pandas as pd

from monitor.report.pack import Column, Kind, Section
from monitor.wording import counted, spell_day

_NOTE = [Column("note_id", "Note"), Column("name", "Name")]
_HELD = [Column("book", "Book"), *_NOTE, Column("currency", "Currency"), Column("face", "Face", Kind.MONEY)]
_MARK, _QUOTE = Column("mark", "Mark", Kind.PRICE), Column("market_price", "Quote", Kind.PRICE)
_MODEL = Column("model_price", "Model price", Kind.PRICE)
_GAP = Column("mispricing", "Quote less model", Kind.GAP)
_MARK_GAP = Column("mark_less_market", "Mark less quote", Kind.GAP)
_AMOUNTS = [
    Column("market_value", "Market value", Kind.MONEY),
    Column("model_value", "Model value", Kind.MONEY, on_paper=False),
    Column("mispricing_amount", "Quote less model, money", Kind.MONEY),
    Column("mark_less_market_amount", "Mark less quote, money", Kind.MONEY),
    Column("mark_less_model_amount", "Mark less model, money", Kind.MONEY, on_paper=False),
]
_POSITIONS = [
    *_HELD,
    _MARK,
    Column("mark_date", "Mark's date", Kind.DATE, on_paper=False),
    _QUOTE,
    _MODEL,
    Column("model_price_low", "Model low", Kind.PRICE),
    Column("model_price_high", "Model high", Kind.PRICE),
    Column("model_price_with_issuer", "With issuer risk", Kind.PRICE, on_paper=False),
    Column("verdict", "Verdict"),
    _GAP._replace(on_paper=False),
    _MARK_GAP._replace(on_paper=False),
    Column("mark_less_model", "Mark less model", Kind.GAP, on_paper=False),
    *_AMOUNTS,
    Column("marks", "Caveats", on_paper=False),
]
_FAILED = [
    *(each._replace(on_paper=each.name != "name") for each in _HELD),
    Column("finding", "Finding"),
    *(each._replace(on_paper=False) for each in (_MARK, _QUOTE, _MODEL)),
    _GAP,
    _MARK_GAP,
    *_AMOUNTS[2:4],
    Column("alert_id", "Alert", Kind.COUNT, on_paper=False),
    Column("alert_date", "Alerted on", Kind.DATE, on_paper=False),
    Column("alert_acknowledged_by", "Acknowledged by"),
    Column("alert_acknowledged_at", "At (UTC)", Kind.TIME),
    Column("alert_comment", "Comment"),
]
_EPISODES = [
    *_NOTE,
    Column("kind", "Kind"),
    Column("started_on", "Started", Kind.DATE),
    Column("flagged_on", "Flagged", Kind.DATE),
    Column("ended_on", "Ended since", Kind.DATE),
]
_RESTATED = [
    Column("restated_at", "Restated at (UTC)", Kind.TIME),
    Column("note_id", "Note"),
    Column("cause", "Cause"),
    Column("detail", "Detail"),
    Column("days", "Days", Kind.COUNT),
    Column("removed", "Of them removed", Kind.COUNT),
    Column("first", "From", Kind.DATE),
    Column("last", "To", Kind.DATE),
    Column("model", "Largest change, model", Kind.GAP),
    Column("market", "Largest change, quote", Kind.GAP),
]
_INPUTS = [
    Column("id", "Import", Kind.COUNT),
    Column("kind", "Kind"),
    Column("origin", "File or source"),
    Column("imported_at", "Stored at (UTC)", Kind.TIME),
    Column("first_date", "From", Kind.DATE),
    Column("last_date", "To", Kind.DATE),
    Column("sha256", "SHA-256"),
]
_OF_POSITIONS = {"book", "face", "mark", "mark_date", "mark_less_market", "mark_less_model"}
_OF_POSITIONS |= {each.name for each in _AMOUNTS}


@dataclass(frozen=True)
class Contents:
    """The first three tables are from `verification.py`. With no positions, a row is a live note."""

    compared: pd.DataFrame
    failed: pd.DataFrame
    unchecked: pd.DataFrame
    episodes: pd.DataFrame
    restated: pd.DataFrame
    inputs: pd.DataFrame
    settings: pd.DataFrame
    restated_since: date
    has_positions: bool

    def totals(self) -> pd.DataFrame:
        groups = self.compared.groupby("currency")
        sums = groups[[each.name for each in _AMOUNTS]].sum(min_count=1)
        counts = {"rows": groups.size(), "quoted": groups["market_price"].count()}
        return sums.assign(**counts, priced=groups["model_price"].count()).reset_index()

    def headlines(self) -> list[str]:
        acknowledged = int(self.failed["alert_acknowledged_at"].notna().sum())
        rows = counted(len(self.compared), "position" if self.has_positions else "note")
        restated = counted(int(self.restated["days"].sum()), "price")
        lines = [
            f"{rows}: {len(self.failed):,} out of tolerance ({acknowledged:,} acknowledged), "
            f"{len(self.unchecked):,} not fully checked.",
            f"{counted(len(self.episodes), 'open friction episode')}; "
            f"{restated} restated since {spell_day(self.restated_since)}.",
        ]
        for row in self.totals().dropna(subset=["market_value", "mispricing_amount"]).to_dict("records"):
            value, gap = row["market_value"], row["mispricing_amount"]
            side = "over" if gap >= 0 else "under"
            line = f"{row['currency']}: market value {value:z,.0f}, {abs(gap):,.0f} {side} the model"
            part = f", in the {row['quoted']:,} of {row['rows']:,} positions with a quote"
            lines.append(f"{line}{part if row['quoted'] < row['rows'] else ''}.")
        return lines

    def sections(self) -> list[Section]:
        def fitting(columns: Sequence[Column]) -> list[Column]:
            return [each for each in columns if self.has_positions or each.name not in _OF_POSITIONS]

        rows = "Positions" if self.has_positions else "Notes"
        counts = {"rows": rows, "priced": "With a model price", "quoted": "With a quote"}
        totals = [
            Column("currency", "Currency"),
            *(Column(name, label, Kind.COUNT) for name, label in counts.items()),
            *(each._replace(on_paper=True) for each in _AMOUNTS),
        ]
        failures = (
            "Quotes that are rich, cheap or past their limit, and marks that are off the quote or the model."
        )
        since = f"Stored prices that runs have changed since {spell_day(self.restated_since)}."
        return [
            Section(
                "Totals", "Each sum is over the rows that have that figure.", fitting(totals), self.totals()
            ),
            Section("Out of tolerance", failures, fitting(_FAILED), self.failed),
            Section(
                "Not checked",
                "What could not be checked, and why.",
                [*fitting(_HELD), Column("why", "Why")],
                self.unchecked,
            ),
            Section(rows, "Prices are clean, per 100 of face.", fitting(_POSITIONS), self.compared),
            Section(
                "Open episodes", "Quotes that were not following the credit market.", _EPISODES, self.episodes
            ),
            Section("Restatements", since, _RESTATED, self.restated),
            Section("Inputs", "The imports that can bear on the day's prices.", _INPUTS, self.inputs),
            Section(
                "Settings",
                "The version and settings behind the prices.",
                [Column("name", "Setting"), Column("value", "Value")],
                self.settings,
            ),
        ]
