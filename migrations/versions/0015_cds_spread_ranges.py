"""Each CDS tenor's lowest and highest spread of a year, so that a run need not read all quotes for slips."""

import sqlalchemy as sa
from alembic import op

revision = "0015"
down_revision = "0014"

_YEAR = {"sqlite": "substr(date, 1, 4)", "postgresql": "EXTRACT(YEAR FROM date)"}


def upgrade() -> None:
    op.create_table(
        "cds_spread_ranges",
        sa.Column("year", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("entity", sa.Text, primary_key=True),
        sa.Column("tenor", sa.Text, primary_key=True),
        sa.Column("lowest_bp", sa.Double, nullable=False),
        sa.Column("highest_bp", sa.Double, nullable=False),
        sqlite_with_rowid=False,
    )
    year, spread = _YEAR[op.get_bind().dialect.name], "COALESCE(spread_bp, quoted_spread_bp)"
    op.execute(f"""
        INSERT INTO cds_spread_ranges
        SELECT CAST({year} AS INTEGER), entity, tenor, MIN({spread}), MAX({spread})
        FROM cds_quotes WHERE {spread} > 0 GROUP BY 1, 2, 3""")
