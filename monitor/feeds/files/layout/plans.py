"""Decides which of a file's tables are read, and what dates each."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import date

import numpy as np
import pandas as pd

from monitor.feeds.files.dates import is_reading_of
from monitor.feeds.files.layout.account import look_alike, quote_columns
from monitor.feeds.files.layout.columns import Plan, plan_table
from monitor.feeds.files.layout.date_columns import is_headed_as_own
from monitor.feeds.files.layout.table import Column, Table
from monitor.feeds.files.layout.tables import DateClues, find_tables
from monitor.feeds.files.layout.undated import date_in_titles, undated_table
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.renaming import Renaming
from monitor.feeds.files.sheet import DoubtError, EmptyTableError, NoTableError, Sheet, UndatedError

NO_SERIES = ("events", "balance")  # kinds whose dates need not follow one another

_Miss = tuple[Sheet, NoTableError]


@dataclass
class Planner:
    """`subject` is the name that an option gives, if any."""

    kind: str
    subject: str
    options: ReadOptions
    renaming: Renaming
    ledger: Ledger

    def plan(self, sheets: Sequence[Sheet]) -> list[Plan]:
        """A sheet or table that holds nothing of this kind is passed over, if another does."""
        plans, misses = self._plan(sheets, by_title=False)
        if not plans and any(isinstance(miss, UndatedError) for _, miss in misses):
            plans, misses = self._plan(sheets, by_title=True)
        if not plans:
            errors = sorted(
                (miss for _, miss in misses),
                key=lambda miss: (isinstance(miss, EmptyTableError), not isinstance(miss, DoubtError)),
            )
            raise errors[0]
        for sheet, miss in misses:
            if isinstance(miss, DoubtError):
                self._report_unread(sheet, str(miss))
            elif not isinstance(miss, EmptyTableError):
                self.ledger.say("note", f"Not loaded: {miss}")
        if not all(plan.is_inferred for plan in plans):
            plans = self._without(
                plans, [each for each in plans if each.is_inferred], "its headers are not understood"
            )
        if any(plan.states("asset") for plan in plans):  # then unknown headers are workings, and not names
            workings = [plan for plan in plans if plan.states("plain_name") and not plan.states("asset")]
            plans = self._without(plans, workings, "its headers are no tickers")
        return plans

    def _plan(self, sheets: Sequence[Sheet], by_title: bool) -> tuple[list[Plan], list[_Miss]]:
        plans: list[Plan] = []
        misses: list[_Miss] = []
        for sheet in sheets:
            try:
                tables = self._tables_in(sheet, by_title)
            except NoTableError as error:
                misses.append((sheet, error))
            else:
                plans += self._plan_tables(tables, misses)
        return plans, misses

    def _plan_tables(self, tables: list[Table], misses: list[_Miss]) -> list[Plan]:
        """Those of one sheet. What was pasted beside the first, and is unlike it, is left out."""
        plans: list[Plan] = []
        for table in tables:
            is_beside = bool(plans) and table.dates.position != plans[0].table.dates.position
            try:
                plan = plan_table(
                    table, self.kind, self.subject, self.renaming, len(tables) > 1, self.options
                )
            except NoTableError as error:
                if is_beside and isinstance(error, DoubtError):
                    self.ledger.say("ignored", f"a second table from {table.dates.title}")
                elif not plans or any(column.sample for column in table.columns):
                    misses.append((table.sheet, error))
            else:
                if is_beside and _is_unlike(plan, plans[0]):
                    self.ledger.say("ignored", f"a second table from {table.dates.title}")
                else:
                    plans.append(plan)
        return plans

    def _tables_in(self, sheet: Sheet, by_title: bool) -> list[Table]:
        """A column of quote dates comes first, then --date, then the title."""
        clues = DateClues(self.ledger.latest_day, self.kind not in NO_SERIES, self.renaming.column)
        try:
            tables = find_tables(sheet, self.renaming.date_rank, clues)
        except (UndatedError, DoubtError) as error:
            day, origin = self.options.date, "--date"
            if not day and by_title and isinstance(error, UndatedError):
                day, origin = (
                    date_in_titles(sheet, self.ledger.latest_day, self.options.date_order),
                    "the title",
                )
            if not (day and (table := undated_table(sheet, day, origin))):
                raise
            self.ledger.used("date")
            return [table]
        return self._on_given_day(tables, self.options.date) if self.options.date and tables else tables

    def _on_given_day(self, tables: list[Table], day: date) -> list[Table]:
        """One date throughout gives way to the user's if they agree, or if it may be the day of issue."""
        first = tables[0]
        cells = pd.unique(first.dates.cells)
        gives_way = first.is_foreign or is_headed_as_own(first.dates) or is_reading_of(cells[0], day)
        if len(tables) == len(cells) == 1 and gives_way:
            self.ledger.used("date")
            dates = Column(-1, first.dates.labels, np.full(len(first.rows), day, dtype=object))
            return [replace(first, dates=dates, dated_by="--date")]
        self.ledger.unused("date", f"{first.dates.title} dates the quotes")
        return tables

    def _without(self, plans: list[Plan], unwanted: list[Plan], why: str) -> list[Plan]:
        kept = [plan for plan in plans if plan not in unwanted]
        read = [column for plan in kept for column in quote_columns(plan)]
        for plan in unwanted:
            cause = plan.table.says(f"{why}, as those of the other tables are.")
            if look_alike(quote_columns(plan), read):
                self._report_unread(plan.table.sheet, cause)
            else:
                self.ledger.say("note", f"Not loaded: {cause}")
        return kept

    def _report_unread(self, sheet: Sheet, cause: str) -> None:
        cure = (
            f" It was not loaded; read it on its own with --sheet '{sheet.name}'."
            if sheet.name
            else " It was not loaded."
        )
        self.ledger.report(None, "", "unread_series", f", {cause}{cure}")


def _is_unlike(plan: Plan, first: Plan) -> bool:
    """Whether a later table is unlike the first, with nothing to say what its numbers are."""
    identity = ("subject", "tenor", "parameter", "index")
    if plan.states("plain_name") and not plan.states("tenor"):
        return not first.states("plain_name")
    words = [[field.word for field in each.fields] for each in (plan, first)]
    return not plan.states(*identity) and (first.states(*identity) or words[0] != words[1])
