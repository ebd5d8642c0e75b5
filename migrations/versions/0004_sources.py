"""The state of web sources."""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.create_table(
        "source_series",
        sa.Column("source", sa.Text, nullable=False),
        sa.Column("series", sa.Text, nullable=False),
        sa.Column("definition", sa.Text, nullable=False),
        sa.Column("covered_from", sa.Date),
        sa.Column("covered_to", sa.Date),
        sa.Column("last_date", sa.Date),
        sa.Column("answered_on", sa.Date),
        sa.Column("problem", sa.Text),
        sa.PrimaryKeyConstraint("source", "series", name="pk_source_series"),
    )
    op.execute(
        "CREATE VIEW source_status AS "
        "SELECT source, series, last_date, answered_on, problem FROM source_series"
    )
