"""The measures of callable notes and tranches."""

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"


def upgrade() -> None:
    op.add_column("valuations", sa.Column("worst_date", sa.Date))
    for name in (
        "yield_to_worst_pct",
        "oas_bp",
        "call_value",
        "matched_cds_bp",
        "matched_basis_bp",
        "implied_correlation",
    ):
        op.add_column("valuations", sa.Column(name, sa.Double))
