"""The view of positions in money."""

from alembic import op

revision = "0013"
down_revision = "0012"

# A position holds until the next row of the same note and book. A mark is compared on its own date only.
_POSITION_HISTORY = """
    SELECT h.date, NULLIF(p.book, '') AS book, p.note_id, p.face, UPPER(t.currency) AS currency,
           p.face * h.market_price / 100 AS market_value, p.face * h.model_price / 100 AS model_value,
           p.face * h.mispricing / 100 AS mispricing_amount, p.face * h.accrued / 100 AS accrued_amount,
           p.face * h.cs01 / 100 AS cs01_amount, p.face * h.credit_move / 100 AS credit_move_amount,
           h.market_price, h.model_price, h.model_price_low, h.model_price_high, h.verdict, h.marks,
           p.mark, CASE WHEN p.mark IS NOT NULL THEN p.date END AS mark_date,
           CASE WHEN h.date = p.date THEN p.mark - h.market_price END AS mark_less_market,
           CASE WHEN h.date = p.date THEN p.mark - h.model_price END AS mark_less_model
    FROM (
        SELECT date, note_id, book, face, mark,
               LEAD(date, 1, '9999-12-31') OVER (PARTITION BY note_id, book ORDER BY date) AS until
        FROM note_positions) p
    JOIN note_terms t ON t.note_id = p.note_id
    JOIN note_history h ON h.note_id = p.note_id AND h.date >= p.date AND h.date < p.until
    WHERE p.face <> 0"""


def upgrade() -> None:
    op.execute(f"CREATE VIEW position_history AS {_POSITION_HISTORY}")
