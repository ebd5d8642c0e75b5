"""Call schedules, entities, baskets and positions; and what a vendor says beside a CDS quote."""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

_CDS_HISTORY = """
    SELECT date, entity, CASE WHEN LENGTH(tenor) < 10 THEN tenor END AS tenor, maturity, spread_bp,
           quoted_spread_bp, upfront_pct, price, coupon_bp, COALESCE(recovery_pct, 40) AS recovery_pct,
           bid_bp, ask_bp, NULLIF(source, '') AS source, NULLIF(currency, '') AS currency,
           NULLIF(tier, '') AS tier, import_id, doc_clause, rating, sector, region
    FROM cds_quotes"""


def _create_input(table: str, view: str, keys: dict[str, Any], values: dict[str, Any]) -> None:
    def columns() -> list[sa.Column]:
        return [
            *(sa.Column(key, type_, primary_key=True) for key, type_ in keys.items()),
            *(sa.Column(value, type_) for value, type_ in values.items()),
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
    if "date" in keys:
        op.create_index(None, table, [list(keys)[1], "date"])
    shown = ("NULLIF(book, '') AS book" if name == "book" else name for name in (*keys, *values))
    op.execute(f"CREATE VIEW {view} AS SELECT {', '.join(shown)}, import_id FROM {table}")


def upgrade() -> None:
    text, day, number = sa.Text, sa.Date, sa.Double
    _create_input(
        "note_calls",
        "calls",
        {"note_id": text, "call_date": day},
        {"call_price": number, "call_style": text, "call_frequency": sa.Integer},
    )
    _create_input(
        "entity_profiles", "entities", {"entity": text}, {"rating": text, "sector": text, "region": text}
    )
    _create_input("basket_members", "constituents", {"basket": text, "entity": text}, {"weight": number})
    _create_input(
        "correlation_quotes",
        "base_correlations",
        {"date": day, "basket": text, "detachment_pct": number},
        {"correlation": number},
    )
    _create_input(
        "note_positions",
        "positions",
        {"date": day, "note_id": text, "book": text},
        {"face": number, "mark": number},
    )
    for table in ("cds_quotes", "cds_quotes_superseded"):
        for name in ("doc_clause", "rating", "sector", "region"):
            op.add_column(table, sa.Column(name, text))
    op.execute("DROP VIEW cds_history")
    op.execute(f"CREATE VIEW cds_history AS {_CDS_HISTORY}")
    _correct_treasuries()
    _reword_refused_callables()


def _reword_refused_callables() -> None:
    """Findings are shown until their cause is mended, and this one's is gone."""
    old = "a callable note is not supported: priced to maturity it would be wrong."
    new = "callable notes were refused before the upgrade, and now load if the file is imported again."
    op.execute(
        f"UPDATE findings SET message = REPLACE(message, '{old}', '{new}') WHERE kind = 'invalid_note'"
    )


def _correct_treasuries() -> None:
    """A US Treasury was stored with its ticker as its reference, and so priced on AT&T's CDS."""
    treasuries = """
        FROM note_terms WHERE "references" IN ('T', 'B') AND LENGTH(note_id) IN (9, 12)
        AND (SUBSTR(note_id, 1, 6) IN ('US9127', 'US9128') OR SUBSTR(note_id, 1, 4) IN ('9127', '9128'))"""
    op.execute(f"INSERT INTO input_changes (kind, subject) SELECT 'notes', note_id {treasuries}")
    op.execute(
        f"""INSERT INTO findings (step, found_on, date, subject, kind, message)
        SELECT 'import', CURRENT_DATE, CURRENT_DATE, note_id, 'terms_corrected',
               'Note ' || note_id || ' is a US Treasury. Its reference is now United States, and not '
               || "references" || ', which is also the ticker of a company.' {treasuries}"""
    )
    their_rows = f"note_id IN (SELECT note_id {treasuries})"
    op.execute(f"UPDATE note_terms SET \"references\" = 'United States' WHERE {their_rows}")
