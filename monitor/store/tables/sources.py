"""What each web source has delivered."""

from sqlalchemy import Column, Date, Table, Text

from monitor.store.tables.base import metadata

# The days from covered_from to covered_to are not asked for again, unless `definition` changes.
source_series = Table(
    "source_series",
    metadata,
    Column("source", Text, primary_key=True),
    Column("series", Text, primary_key=True),
    Column("definition", Text, nullable=False),
    Column("covered_from", Date),
    Column("covered_to", Date),
    Column("last_date", Date),
    Column("answered_on", Date),
    Column("problem", Text),
)
