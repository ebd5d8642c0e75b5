"""The stored CDS quotes that are in another unit than those before them. Derived, and never priced on."""

from sqlalchemy import Column, Date, Double, Integer, Table, Text

from monitor.store.tables.base import metadata

cds_unit_slips = Table(
    "cds_unit_slips",
    metadata,
    Column("entity", Text, primary_key=True),
    Column("date", Date, primary_key=True),
    *(Column(name, Text, primary_key=True) for name in ("tenor", "source", "currency", "tier")),
    Column("ends_line", Integer, nullable=False),  # 1 for a line's newest quote: the slip goes on
)

# Bounds on every positive spread that has been stored. They stay as wide when a quote is replaced.
cds_spread_ranges = Table(
    "cds_spread_ranges",
    metadata,
    Column("year", Integer, primary_key=True, autoincrement=False),
    Column("entity", Text, primary_key=True),
    Column("tenor", Text, primary_key=True),
    Column("lowest_bp", Double, nullable=False),
    Column("highest_bp", Double, nullable=False),
    sqlite_with_rowid=False,
)
