"""The journal of imports and chores, and restatements."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

_NEW_VIEWS = {
    "restatements": """
        SELECT r.date, k.note_id, t.restated_at, r.old_model_price, r.new_model_price, r.old_market_price,
               r.new_market_price, r.cause, r.detail, r.run_id
        FROM restatement_log r
        JOIN note_keys k ON k.note_key = r.note_key
        JOIN restating_runs t ON t.run_id = r.run_id""",
    "chores": """
        SELECT id, action, subject, summary, done_at, done_by, reason, undone_at, undone_by, undo_reason
        FROM chore_log""",
}
_WIDER_VIEWS = {
    "imports": """
        SELECT i.id, i.kind, i.origin, i.imported_at, i.rows_added, i.rows_replaced, i.withdrawn_at,
               c.sha256, c.first_date, c.last_date
        FROM import_log i LEFT JOIN import_contents c ON c.import_id = i.id""",
    "alerts": """
        SELECT a.id, a.date, a.note_id, a.kind, a.subject, a.sent_at, a.message, a.entity, a.status,
               a.raised_at, a.withdrawn_at, a.key AS alert_key, a.run_id,
               c.done_at AS acknowledged_at, c.done_by AS acknowledged_by, c.reason AS comment
        FROM alert_log a LEFT JOIN chore_log c
            ON c.action = 'alerts ack' AND c.subject = CAST(a.id AS TEXT) AND c.undone_at IS NULL""",
}


def _required(type_: type[sa.types.TypeEngine], names: str) -> list[sa.Column]:
    return [sa.Column(name, type_, nullable=False) for name in names.split()]


def _nullable(type_: type[sa.types.TypeEngine], names: str) -> list[sa.Column]:
    return [sa.Column(name, type_) for name in names.split()]


def upgrade() -> None:
    _create_journal()
    _create_restatements()
    for name in _WIDER_VIEWS:
        op.execute(f"DROP VIEW {name}")
    for name, query in (_NEW_VIEWS | _WIDER_VIEWS).items():
        op.execute(f"CREATE VIEW {name} AS {query}")


def _create_journal() -> None:
    op.create_table(
        "import_contents",
        sa.Column("import_id", sa.Integer, primary_key=True, autoincrement=False),
        *_nullable(sa.Text, "sha256"),
        *_required(sa.Text, "names_block row_blocks"),
        *_nullable(sa.Date, "first_date last_date"),
        *_required(sa.Text, "given_columns"),
        *_required(sa.Integer, "is_update is_reconstructed"),
    )
    op.create_table(
        "journal_blocks",
        sa.Column("digest", sa.Text, primary_key=True),
        *_required(sa.LargeBinary, "content"),
    )
    op.create_table(
        "import_findings",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(sa.Integer, "import_id"),
        *_nullable(sa.Date, "found_on"),
        *_required(sa.Date, "date"),
        *_required(sa.Text, "given_subject subject kind message"),
        *_nullable(sa.Text, "lost_column"),
        *_required(sa.Integer, "is_settled"),
    )
    op.create_index(None, "import_findings", ["is_settled", "import_id"])
    op.create_table(
        "spellings",
        sa.Column("space", sa.Text, primary_key=True),
        sa.Column("given", sa.Text, primary_key=True),
        *_required(sa.Text, "name"),
        *_required(sa.Integer, "is_fixed"),
    )
    op.create_table(
        "chore_log",
        sa.Column("id", sa.Integer, primary_key=True),
        *_required(sa.Integer, "after_import"),
        *_required(sa.Text, "action subject"),
        *_nullable(sa.Date, "day"),
        *_required(sa.Text, "arguments summary"),
        *_required(sa.DateTime, "done_at"),
        *_required(sa.Text, "done_by"),
        *_nullable(sa.Text, "reason"),
        *_nullable(sa.DateTime, "undone_at"),
        *_nullable(sa.Text, "undone_by undo_reason"),
    )
    op.create_index(None, "chore_log", ["action", "subject"])
    op.create_table(
        "earlier_terms",
        sa.Column("note_id", sa.Text, primary_key=True),
        sa.Column("last_day", sa.Date, primary_key=True),
        *_required(sa.Text, "terms"),
    )


def _create_restatements() -> None:
    for column in (*_nullable(sa.Text, "cause detail"), sa.Column("is_remote", sa.Integer)):
        op.add_column("input_changes", column)
    # Undated changes may come from an earlier revision, and so count as the upgrade's.
    op.execute(
        "UPDATE input_changes SET cause = 'import', detail = 'an import before the upgrade'"
        " WHERE first_date IS NOT NULL"
    )
    op.create_table(
        "restating_runs",
        sa.Column("run_id", sa.Integer, primary_key=True, autoincrement=False),
        *_required(sa.DateTime, "restated_at"),
    )
    op.create_table(
        "restatement_log",
        sa.Column("run_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("note_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("date", sa.Date, primary_key=True),
        *_nullable(sa.Double, "old_model_price new_model_price old_market_price new_market_price"),
        *_required(sa.Integer, "old_marks"),
        *_required(sa.Text, "cause detail"),
        sqlite_with_rowid=False,
    )
    op.create_index(None, "restatement_log", ["note_key", "date"])
    op.create_table(
        "revision_causes",
        sa.Column("id", sa.Integer, primary_key=True),
        *_nullable(sa.Text, "note_id"),
        *_required(sa.Date, "first_date last_date"),
        *_required(sa.Integer, "is_remote"),
        *_required(sa.Text, "input_kind cause detail"),
    )
