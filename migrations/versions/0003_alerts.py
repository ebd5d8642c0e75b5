"""Alerts, what readers were last told, and the outbox."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

VIEWS = {
    "alerts": """
        SELECT id, date, note_id, kind, subject, sent_at, message, entity, status, raised_at, withdrawn_at,
               key AS alert_key, run_id
        FROM alert_log""",
    "mail_deliveries": """
        SELECT m.queued_at, m.subject, NULLIF(r.recipient, '') AS recipient, r.status, r.attempts, r.sent_at,
               r.error, m.message_id
        FROM mail_recipients r JOIN mail_messages m ON m.id = r.message""",
}


def upgrade() -> None:
    op.create_table(
        "alert_log",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("key", sa.Text, nullable=False, unique=True),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("message", sa.Text, nullable=False),
        sa.Column("note_id", sa.Text),
        sa.Column("entity", sa.Text),
        sa.Column("issuers", sa.Text, nullable=False),
        sa.Column("weight", sa.Double, nullable=False),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("raised_at", sa.DateTime, nullable=False),
        sa.Column("sent_at", sa.DateTime),
        sa.Column("withdrawn_at", sa.DateTime),
        sa.Column("run_id", sa.Integer, nullable=False),
    )
    op.create_index(None, "alert_log", ["status"])
    op.create_index(None, "alert_log", ["note_id", "date"])
    op.create_table(
        "alert_states",
        sa.Column("rule", sa.Text, primary_key=True),
        sa.Column("subject", sa.Text, primary_key=True),
        sa.Column("state", sa.Text, nullable=False),
    )
    op.create_table(
        "mail_messages",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("message_id", sa.Text, nullable=False, unique=True),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("alert_ids", sa.Text, nullable=False),
        sa.Column("queued_at", sa.DateTime, nullable=False),
        sa.Column("content", sa.LargeBinary),
    )
    op.create_table(
        "mail_recipients",
        sa.Column("message", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("recipient", sa.Text, primary_key=True),
        sa.Column("status", sa.Text, nullable=False),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("sent_at", sa.DateTime),
        sa.Column("error", sa.Text),
    )
    op.create_index(None, "mail_recipients", ["status"])
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
