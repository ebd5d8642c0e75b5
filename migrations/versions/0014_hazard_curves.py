"""A hazard curve's pillars lie side by side in one row. Views give them a row each, as before."""

import sqlalchemy as sa
from alembic import op

revision = "0014"
down_revision = "0013"

_SLOTS = range(1, 13)
_FIELDS = {
    "pillar_date": sa.Date,
    "hazard": sa.Double,
    "survival": sa.Double,
    "repricing_error_bp": sa.Double,
}


def _of_slot(field: str) -> str:
    return f"CASE s.column1 {' '.join(f'WHEN {slot} THEN h.{field}_{slot}' for slot in _SLOTS)} END"


_PILLAR = ", ".join(f"{_of_slot(field)} AS {field}" for field in _FIELDS)
_EACH_SLOT = f"""CROSS JOIN (VALUES {", ".join(f"({slot})" for slot in _SLOTS)}) s
    WHERE s.column1 <= h.pillars"""

_HAZARDS = f"""
    SELECT c.date, k.entity, {_PILLAR},
           NULLIF(k.tier, '') AS tier, NULLIF(k.currency, '') AS currency, c.quote_date, h.run_id
    FROM credit_curves c
    JOIN credit_keys k ON k.credit_key = c.credit_key
    JOIN hazard_curves h ON h.date = c.date AND h.credit_key = c.credit_key
    {_EACH_SLOT}"""

VIEWS = {
    "hazard_history": f"{_HAZARDS} AND c.is_main = 1",
    "hazard_history_by_tier": _HAZARDS,
    "hazard_pillars": f"SELECT h.date, h.credit_key, {_PILLAR}, h.run_id FROM hazard_curves h {_EACH_SLOT}",
}


def upgrade() -> None:
    cells = [(field, slot) for slot in _SLOTS for field in _FIELDS]
    op.create_table(
        "hazard_curves",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("credit_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("pillars", sa.Integer, nullable=False),
        sa.Column("run_id", sa.Integer, nullable=False),
        *(
            sa.Column(f"{field}_{slot}", _FIELDS[field], primary_key=(field, slot) == cells[0])
            for field, slot in cells
        ),
        sqlite_with_rowid=False,
    )
    packed = ", ".join(f"MAX({field}) FILTER (WHERE place % 12 = {slot - 1})" for field, slot in cells)
    # Pillars that different runs wrote stay in different rows, so that each keeps its run.
    op.execute(f"""
        INSERT INTO hazard_curves
        SELECT date, credit_key, COUNT(*), run_id, {packed}
        FROM (
            SELECT *, ROW_NUMBER() OVER (PARTITION BY date, credit_key, run_id ORDER BY pillar_date) - 1
                      AS place
            FROM hazard_pillars) p
        GROUP BY date, credit_key, run_id, place / 12""")
    op.execute("DROP VIEW hazard_history")
    op.execute("DROP VIEW hazard_history_by_tier")
    op.drop_table("hazard_pillars")
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
