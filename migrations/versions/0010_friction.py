"""Friction against siblings, suspect CDS feeds, and why an episode ended."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

_VIEWS = {
    "friction_history": """
        SELECT f.date, k.note_id, f.cds_beta, f.cds_t, f.r_squared, f.pass_through, f.state,
               f.pass_through_se, f.equity_beta, f.equity_t, f.volume_beta, f.volume_t, f.observations,
               f.run_id, f.cds_suspect
        FROM friction_days f JOIN note_keys k ON k.note_key = f.note_key""",
    "episodes": """
        SELECT k.note_id, e.kind, e.started_on, e.flagged_on, e.ended_on, e.evidence, e.pass_through,
               e.usual_pass_through, e.mispricing_move, e.run_id, e.witness, e.ended_by
        FROM friction_episodes e JOIN note_keys k ON k.note_key = e.note_key""",
}


def upgrade() -> None:
    op.add_column("note_keys", sa.Column("sibling_key", sa.Text))
    op.add_column("friction_days", sa.Column("cds_suspect", sa.Integer))
    op.add_column("friction_episodes", sa.Column("witness", sa.Text))
    op.add_column("friction_episodes", sa.Column("ended_by", sa.Text))
    for name, query in _VIEWS.items():
        op.execute(f"DROP VIEW {name}")
        op.execute(f"CREATE VIEW {name} AS {query}")
