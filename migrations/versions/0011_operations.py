"""Alerts' causes, the notes that are not being watched, and CDS quotes in the wrong unit."""

import sqlalchemy as sa
from alembic import op

revision = "0011"
down_revision = "0010"

# The text under a key of an alert state's JSON.
_STATE_FIELD = {"sqlite": "json_extract(state, '$.{}')", "postgresql": "CAST(state AS json) ->> '{}'"}


def upgrade() -> None:
    op.add_column("alert_log", sa.Column("cause", sa.Text))
    keys = (sa.Column(name, sa.Text, primary_key=True) for name in ("tenor", "source", "currency", "tier"))
    op.create_table(
        "cds_unit_slips",
        sa.Column("entity", sa.Text, primary_key=True),
        sa.Column("date", sa.Date, primary_key=True),
        *keys,
        sa.Column("ends_line", sa.Integer, nullable=False),
    )
    dialect = op.get_bind().dialect.name
    cause, seen_on, detail = map(_STATE_FIELD[dialect].format, ("cause", "last_watched_on", "detail"))
    if dialect == "postgresql":
        seen_on = f"CAST({seen_on} AS date)"
    op.execute(
        f"""CREATE VIEW unwatched_notes AS
        SELECT subject AS note_id, {cause} AS cause, {seen_on} AS last_watched_on, {detail} AS detail
        FROM alert_states WHERE rule = 'unwatched_notes'"""
    )
