"""Peer gaps and verdicts, and the view of all measures."""

import sqlalchemy as sa
from alembic import op

revision = "0012"
down_revision = "0011"

# In the order of their bits.
_MARK_NAMES = """
    cds_carried curve_carried cds_proxy fixing_proxy cds_suspect cds_changed price_suspect cds_misfit
    correlation_assumed credit_event equity_implied issuer_carried maturing tenor_carried call_unknown
    call_in_reach terms_assumed terms_disputed rating_proxy other_series quanto"""
_MARKS = " || ".join(
    f"CASE WHEN v.marks & {1 << bit} > 0 THEN '{name} ' ELSE '' END"
    for bit, name in enumerate(_MARK_NAMES.split())
)
_NOTE_HISTORY = f"""
        SELECT v.date, k.note_id, v.market_price, v.model_price, v.model_price_with_issuer, v.accrued,
               v.market_price - v.model_price AS mispricing,
               100 * (v.market_price - v.model_price) / NULLIF(v.market_price, 0) AS mispricing_pct,
               100 * (v.market_price - v.model_price_with_issuer) / NULLIF(v.market_price, 0)
                   AS mispricing_with_issuer_pct,
               100 * (v.model_yield_pct - v.yield_pct) AS mispricing_bp,
               v.implied_recovery_pct, v.cds_5y_bp, v.z_spread_bp, v.asw_spread_bp,
               v.cds_5y_bp - v.asw_spread_bp AS basis_bp,
               v.yield_pct, v.model_yield_pct, v.duration, v.cs01, v.fair_coupon_pct,
               v.model_price_low, v.model_price_high, v.bid_ask, v.volume, v.correlation,
               v.outstanding_pct, v.credit_move, TRIM({_MARKS}) AS marks, v.run_id,
               v.yield_to_worst_pct, v.worst_date, v.oas_bp, v.call_value, v.matched_cds_bp,
               v.matched_basis_bp, v.implied_correlation,
               f.peer_gap_pct, f.peer_gap_bp, f.verdict, f.verdict_score, f.own_move_pct, f.shared_gap_bp,
               f.common_basis_bp
        FROM valuations v JOIN note_keys k ON k.note_key = v.note_key
        LEFT JOIN friction_days f ON f.date = v.date AND f.note_key = v.note_key"""
_NUMBERS = "verdict_score peer_gap_pct peer_gap_bp own_move_pct shared_gap_bp common_basis_bp"


def upgrade() -> None:
    op.add_column("friction_days", sa.Column("verdict", sa.Text))
    for name in _NUMBERS.split():
        op.add_column("friction_days", sa.Column(name, sa.Double))
    op.execute("DROP VIEW note_history")
    op.execute(f"CREATE VIEW note_history AS {_NOTE_HISTORY}")
