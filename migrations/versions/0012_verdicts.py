"""Peer gaps and verdicts, and the view of all measures."""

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
               v.matched_basis_bp, v.implied_correlation
        FROM valuations v JOIN note_keys k ON k.note_key = v.note_key"""


def upgrade() -> None:
    op.execute("DROP VIEW note_history")
    op.execute(f"CREATE VIEW note_history AS {_NOTE_HISTORY}")
