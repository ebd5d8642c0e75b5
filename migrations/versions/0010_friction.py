"""Friction against siblings."""

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"


def upgrade() -> None:
    op.add_column("note_keys", sa.Column("sibling_key", sa.Text))
