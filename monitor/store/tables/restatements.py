"""Stored prices that a later run changed, and why."""

from sqlalchemy import Column, Date, DateTime, Index, Integer, Table, Text

from monitor.store.tables.base import metadata, numbers

restatement_log = Table(
    "restatement_log",
    metadata,
    Column("run_id", Integer, primary_key=True, autoincrement=False),
    Column("note_key", Integer, primary_key=True, autoincrement=False),
    Column("date", Date, primary_key=True),
    *numbers("old_model_price", "new_model_price", "old_market_price", "new_market_price"),
    Column("old_marks", Integer, nullable=False),
    Column("cause", Text, nullable=False),
    Column("detail", Text, nullable=False),
    Index(None, "note_key", "date"),
    sqlite_with_rowid=False,
)

restating_runs = Table(
    "restating_runs",
    metadata,
    Column("run_id", Integer, primary_key=True, autoincrement=False),
    Column("restated_at", DateTime, nullable=False),  # UTC
)

# Why the days in `revisions_due` are due. A null note_id means every note.
revision_causes = Table(
    "revision_causes",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("note_id", Text),
    Column("first_date", Date, nullable=False),
    Column("last_date", Date, nullable=False),
    Column("is_remote", Integer, nullable=False),
    Column("input_kind", Text, nullable=False),
    Column("cause", Text, nullable=False),
    Column("detail", Text, nullable=False),
)
