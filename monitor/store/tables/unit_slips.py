"""The stored CDS quotes that are in another unit than those before them. Derived, and never priced on."""

from sqlalchemy import Column, Date, Integer, Table, Text

from monitor.store.tables.base import metadata

cds_unit_slips = Table(
    "cds_unit_slips",
    metadata,
    Column("entity", Text, primary_key=True),
    Column("date", Date, primary_key=True),
    *(Column(name, Text, primary_key=True) for name in ("tenor", "source", "currency", "tier")),
    Column("ends_line", Integer, nullable=False),  # 1 for a line's newest quote: the slip goes on
)
