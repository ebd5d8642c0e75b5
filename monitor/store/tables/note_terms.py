"""The columns in which a note's terms are stored."""

from sqlalchemy import Date, Double, Integer, Text

from monitor.store.tables.base import typed

TERM_COLUMNS = {
    **typed(Text, "name references weights issuer structure currency curve projection_curve"),
    **typed(Date, "issue_date maturity first_coupon_date float_from observation_end call_date"),
    **typed(Double, "coupon_pct margin_pct floor_pct cap_pct"),
    **typed(Text, "index coupon_steps day_count business_day accrual_dates calendar"),
    **typed(Integer, "frequency settlement_days fixing_days nth"),
    **typed(Double, "issue_price redemption_pct issue_fee_pct annual_fee_pct"),
    **typed(Double, "recovery_pct issuer_recovery_pct attachment_pct detachment_pct correlation quote_per"),
    **typed(Text, "recovery_type recovery_timing accrued_on_default quote quote_face"),
    **typed(Text, "tier cds_currency callable"),
}
