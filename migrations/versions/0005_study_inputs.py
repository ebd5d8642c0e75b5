"""Option volatilities and balance sheets."""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _create_input(table: str, view: str, keys: list[str], values: list[str]) -> None:
    def columns() -> list[sa.Column]:
        return [
            *(sa.Column(key, sa.Date if key == "date" else sa.Text, primary_key=True) for key in keys),
            *(sa.Column(value, sa.Double) for value in values),
        ]

    op.create_table(
        table, *columns(), sa.Column("import_id", sa.Integer, nullable=False), sqlite_with_rowid=False
    )
    op.create_table(
        f"{table}_superseded",
        *columns(),
        sa.Column("import_id", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("superseded_by", sa.Integer),
        sqlite_with_rowid=False,
    )
    op.create_index(None, table, ["entity", "date"])
    op.execute(f"CREATE VIEW {view} AS SELECT {', '.join(keys + values)}, import_id FROM {table}")


def upgrade() -> None:
    _create_input(
        "option_quotes", "option_history", ["date", "entity", "tenor"], ["vol_50d_pct", "vol_25d_pct"]
    )
    _create_input(
        "balance_sheets", "balance_history", ["date", "entity"], ["debt", "shares", "short_term_debt"]
    )
