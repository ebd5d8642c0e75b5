"""The record of runs. Times are UTC, and an outcome is one of `monitor.store.operations.runs.Verdict`."""

from sqlalchemy import Column, DateTime, Double, Integer, Table, Text

from monitor.store.tables.base import metadata

run_log = Table(
    "run_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("started_at", DateTime, nullable=False),
    Column("finished_at", DateTime),
    Column("outcome", Text, nullable=False),
    Column("version", Text, nullable=False),
    Column("settings", Text, nullable=False),  # JSON: the sections that shape results
)

run_steps = Table(
    "run_steps",
    metadata,
    Column("run_id", Integer, primary_key=True, autoincrement=False),
    Column("position", Integer, primary_key=True, autoincrement=False),
    Column("step", Text, nullable=False),
    Column("started_at", DateTime, nullable=False),
    Column("duration_s", Double),
    Column("outcome", Text, nullable=False),
    Column("message", Text),
)
