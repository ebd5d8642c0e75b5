"""More terms of a note: calls, schedules, floating conventions, indices and credit events."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_NEW_COLUMNS = (
    (sa.Text, "calls puts call_style perpetual end_of_month amortisation"),
    (sa.Text, "coupon_type float_day_count observation_shift identifiers assumed"),
    (sa.Text, "equal_coupons index_type credit_events principal_protected"),
    (sa.Integer, "call_frequency ex_coupon_calendar_days extension_days"),
    (sa.Date, "accrual_start last_coupon_date observation_start"),
    (sa.Integer, "ex_coupon_days float_frequency lookback_days lockout_days basket_size index_series"),
    (sa.Double, "attachment_correlation detachment_correlation amount_outstanding"),
)


def upgrade() -> None:
    op.execute("DROP VIEW notes")
    for table in ("note_terms", "note_terms_superseded"):
        for type_, names in _NEW_COLUMNS:
            for name in names.split():
                op.add_column(table, sa.Column(name, type_))
    op.execute("CREATE VIEW notes AS SELECT * FROM note_terms")
