"""The record of runs, and a ROUND that works alike on both databases."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "run_log",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("started_at", sa.DateTime, nullable=False),
        sa.Column("finished_at", sa.DateTime),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("version", sa.Text, nullable=False),
        sa.Column("settings", sa.Text, nullable=False),
    )
    op.create_table(
        "run_steps",
        sa.Column("run_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("position", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("step", sa.Text, nullable=False),
        sa.Column("started_at", sa.DateTime, nullable=False),
        sa.Column("duration_s", sa.Double),
        sa.Column("outcome", sa.Text, nullable=False),
        sa.Column("message", sa.Text),
    )
    op.execute("""
        CREATE VIEW runs AS
        SELECT s.run_id, s.step, s.started_at, s.duration_s, s.outcome, s.message, r.version,
               s.position, r.outcome AS run_outcome, r.settings
        FROM run_steps s JOIN run_log r ON r.id = s.run_id""")
    if op.get_bind().dialect.name == "postgresql":
        # PostgreSQL rounds only NUMERIC to a number of places, so ROUND(mispricing, 2) would be an error.
        op.execute("""
            CREATE OR REPLACE FUNCTION round(double precision, integer) RETURNS double precision
            LANGUAGE sql IMMUTABLE STRICT PARALLEL SAFE
            AS 'SELECT pg_catalog.round(CAST($1 AS numeric), $2)::double precision'""")
