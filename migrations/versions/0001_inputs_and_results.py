"""Inputs, results and their views."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None

_MARKS = """TRIM(
    CASE WHEN v.marks & 1 > 0 THEN 'cds_carried ' ELSE '' END
    || CASE WHEN v.marks & 2 > 0 THEN 'curve_carried ' ELSE '' END
    || CASE WHEN v.marks & 4 > 0 THEN 'cds_proxy ' ELSE '' END
    || CASE WHEN v.marks & 8 > 0 THEN 'fixing_proxy ' ELSE '' END
    || CASE WHEN v.marks & 16 > 0 THEN 'cds_suspect ' ELSE '' END
    || CASE WHEN v.marks & 32 > 0 THEN 'cds_changed ' ELSE '' END
    || CASE WHEN v.marks & 64 > 0 THEN 'price_suspect ' ELSE '' END
    || CASE WHEN v.marks & 128 > 0 THEN 'cds_misfit ' ELSE '' END
    || CASE WHEN v.marks & 256 > 0 THEN 'correlation_assumed ' ELSE '' END
    || CASE WHEN v.marks & 512 > 0 THEN 'credit_event ' ELSE '' END
    || CASE WHEN v.marks & 1024 > 0 THEN 'equity_implied ' ELSE '' END
    || CASE WHEN v.marks & 2048 > 0 THEN 'issuer_carried ' ELSE '' END
    || CASE WHEN v.marks & 4096 > 0 THEN 'maturing ' ELSE '' END
    || CASE WHEN v.marks & 8192 > 0 THEN 'tenor_carried ' ELSE '' END)"""

_HAZARDS = """
    SELECT c.date, k.entity, p.pillar_date, p.hazard, p.survival, p.repricing_error_bp,
           NULLIF(k.tier, '') AS tier, NULLIF(k.currency, '') AS currency, c.quote_date, p.run_id
    FROM credit_curves c
    JOIN credit_keys k ON k.credit_key = c.credit_key
    JOIN hazard_pillars p ON p.date = c.date AND p.credit_key = c.credit_key"""

VIEWS = {
    "note_history": f"""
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
               v.outstanding_pct, v.credit_move, {_MARKS} AS marks, v.run_id
        FROM valuations v JOIN note_keys k ON k.note_key = v.note_key""",
    "hazard_history": f"{_HAZARDS} WHERE c.is_main = 1",
    "hazard_history_by_tier": _HAZARDS,
    "entity_history": """
        SELECT c.date, k.entity, c.cds_5y_bp, c.recovery_pct, NULLIF(k.tier, '') AS tier,
               NULLIF(k.currency, '') AS currency, c.quote_date, c.discount_curve, c.run_id
        FROM credit_curves c JOIN credit_keys k ON k.credit_key = c.credit_key WHERE c.is_main = 1""",
    "discount_history": """
        SELECT date, curve, tenor, zero_rate_pct, annual_rate_pct, discount_factor, quote_date, run_id
        FROM zero_rates""",
    "friction_history": """
        SELECT f.date, k.note_id, f.cds_beta, f.cds_t, f.r_squared, f.pass_through, f.state,
               f.pass_through_se, f.equity_beta, f.equity_t, f.volume_beta, f.volume_t, f.observations,
               f.run_id
        FROM friction_days f JOIN note_keys k ON k.note_key = f.note_key""",
    "episodes": """
        SELECT k.note_id, e.kind, e.started_on, e.flagged_on, e.ended_on, e.evidence, e.pass_through,
               e.usual_pass_through, e.mispricing_move, e.run_id
        FROM friction_episodes e JOIN note_keys k ON k.note_key = e.note_key""",
    "data_issues": "SELECT date, subject, kind, message FROM findings",
    "imports": """
        SELECT id, kind, origin, imported_at, rows_added, rows_replaced, withdrawn_at FROM import_log""",
    "notes": "SELECT * FROM note_terms",
    "cds_history": """
        SELECT date, entity, CASE WHEN LENGTH(tenor) < 10 THEN tenor END AS tenor, maturity, spread_bp,
               quoted_spread_bp, upfront_pct, price, coupon_bp, COALESCE(recovery_pct, 40) AS recovery_pct,
               bid_bp, ask_bp, NULLIF(source, '') AS source, NULLIF(currency, '') AS currency,
               NULLIF(tier, '') AS tier, import_id
        FROM cds_quotes""",
    "price_history": """
        SELECT date, note_id, COALESCE(price, (bid + ask) / 2) AS price, bid, ask, volume,
               NULLIF(source, '') AS source, import_id
        FROM price_quotes""",
    "equity_history": "SELECT date, entity, close, import_id FROM equity_closes",
    "rate_history": "SELECT date, curve, tenor, rate_pct, type, import_id FROM rate_quotes",
    "svensson_history": """
        SELECT date, curve, parameter, value, compounding, import_id FROM svensson_parameters""",
    "fixing_history": 'SELECT date, "index", rate_pct, import_id FROM index_fixings',
    "event_history": "SELECT date, entity, event, value, import_id FROM entity_events",
}


def _nullable(type_: type[sa.types.TypeEngine], names: str) -> list[sa.Column]:
    return [sa.Column(name, type_) for name in names.split()]


def _create_input(table: str, keys: str, *values: sa.Column) -> None:
    """`keys` start with the date, if there is one, and then the subject."""

    def columns() -> list[sa.Column]:
        return [
            *(
                sa.Column(key, sa.Date if key == "date" else sa.Text, primary_key=True)
                for key in keys.split()
            ),
            *(sa.Column(value.name, value.type) for value in values),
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
    if keys.startswith("date"):
        op.create_index(None, table, [keys.split()[1], "date"])


def upgrade() -> None:
    _create_input(
        "note_terms",
        "note_id",
        *_nullable(sa.Text, "name references weights issuer structure currency curve"),
        *_nullable(sa.Text, "projection_curve"),
        *_nullable(sa.Date, "issue_date maturity first_coupon_date float_from observation_end"),
        *_nullable(sa.Date, "call_date"),
        *_nullable(sa.Double, "coupon_pct margin_pct floor_pct cap_pct"),
        *_nullable(sa.Text, "index coupon_steps day_count business_day accrual_dates calendar"),
        *_nullable(sa.Integer, "frequency settlement_days fixing_days nth"),
        *_nullable(sa.Double, "issue_price redemption_pct issue_fee_pct annual_fee_pct"),
        *_nullable(sa.Double, "recovery_pct issuer_recovery_pct attachment_pct detachment_pct"),
        *_nullable(sa.Double, "correlation quote_per"),
        *_nullable(sa.Text, "recovery_type recovery_timing accrued_on_default quote quote_face"),
        *_nullable(sa.Text, "tier cds_currency callable"),
    )
    _create_input(
        "cds_quotes",
        "date entity tenor source currency tier",
        *_nullable(sa.Date, "maturity"),
        *_nullable(sa.Double, "spread_bp quoted_spread_bp upfront_pct price coupon_bp"),
        *_nullable(sa.Double, "recovery_pct bid_bp ask_bp"),
    )
    _create_input(
        "rate_quotes", "date curve tenor", *_nullable(sa.Double, "rate_pct"), *_nullable(sa.Text, "type")
    )
    _create_input(
        "svensson_parameters",
        "date curve parameter",
        *_nullable(sa.Double, "value"),
        *_nullable(sa.Text, "compounding"),
    )
    _create_input("price_quotes", "date note_id source", *_nullable(sa.Double, "price bid ask volume"))
    _create_input("index_fixings", "date index", *_nullable(sa.Double, "rate_pct"))
    _create_input("equity_closes", "date entity", *_nullable(sa.Double, "close"))
    _create_input("entity_events", "date entity event", *_nullable(sa.Text, "value"))
    op.create_table(
        "import_log",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("origin", sa.Text, nullable=False),
        sa.Column("imported_at", sa.DateTime, nullable=False),
        sa.Column("rows_added", sa.Integer, nullable=False),
        sa.Column("rows_replaced", sa.Integer, nullable=False),
        *_nullable(sa.DateTime, "withdrawn_at"),
    )
    op.create_table(
        "input_changes",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        *_nullable(sa.Date, "first_date last_date"),
    )
    op.create_table(
        "note_keys",
        sa.Column("note_key", sa.Integer, primary_key=True),
        sa.Column("note_id", sa.Text, nullable=False, unique=True),
        *_nullable(sa.Date, "detect_from"),
    )
    op.create_table(
        "credit_keys",
        sa.Column("credit_key", sa.Integer, primary_key=True),
        sa.Column("entity", sa.Text, nullable=False),
        sa.Column("tier", sa.Text, nullable=False),
        sa.Column("currency", sa.Text, nullable=False),
        sa.UniqueConstraint("entity", "tier", "currency"),
    )
    op.create_table(
        "zero_rates",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("curve", sa.Text, primary_key=True),
        sa.Column("tenor", sa.Text, primary_key=True),
        sa.Column("quote_date", sa.Date, nullable=False),
        *_nullable(sa.Double, "zero_rate_pct annual_rate_pct discount_factor"),
        sa.Column("run_id", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "credit_curves",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("credit_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("quote_date", sa.Date, nullable=False),
        sa.Column("discount_curve", sa.Text, nullable=False),
        sa.Column("is_main", sa.Integer, nullable=False),
        sa.Column("marks", sa.Integer, nullable=False),
        *_nullable(sa.Double, "cds_5y_bp recovery_pct"),
        sa.Column("run_id", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index(None, "credit_curves", ["credit_key", "date"])
    op.create_table(
        "hazard_pillars",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("credit_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("pillar_date", sa.Date, primary_key=True),
        *_nullable(sa.Double, "hazard survival repricing_error_bp"),
        sa.Column("run_id", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "valuations",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("note_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("marks", sa.Integer, nullable=False),
        *_nullable(sa.Double, "market_price bid_ask volume accrued outstanding_pct model_price"),
        *_nullable(sa.Double, "model_price_with_issuer model_price_low model_price_high yield_pct"),
        *_nullable(sa.Double, "model_yield_pct implied_recovery_pct z_spread_bp asw_spread_bp"),
        *_nullable(sa.Double, "cds_5y_bp duration cs01 fair_coupon_pct correlation credit_move"),
        *_nullable(sa.Double, "equity_close nearby_coupon"),
        sa.Column("run_id", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index(None, "valuations", ["note_key", "date"])
    op.create_table(
        "friction_days",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("note_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("state", sa.Text, nullable=False),
        sa.Column("observations", sa.Integer, nullable=False),
        *_nullable(sa.Double, "cds_beta cds_t equity_beta equity_t volume_beta volume_t r_squared"),
        *_nullable(sa.Double, "pass_through pass_through_se"),
        sa.Column("run_id", sa.Integer, nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_index(None, "friction_days", ["note_key", "date"])
    op.create_table(
        "friction_episodes",
        sa.Column("note_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("flagged_on", sa.Date, primary_key=True),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("started_on", sa.Date, nullable=False),
        *_nullable(sa.Date, "ended_on"),
        *_nullable(sa.Double, "evidence pass_through usual_pass_through mispricing_move"),
        sa.Column("run_id", sa.Integer, nullable=False),
    )
    op.create_table(
        "friction_checkpoints",
        sa.Column("note_key", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("memory", sa.LargeBinary, nullable=False),
    )
    op.create_table(
        "findings",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("step", sa.Text, nullable=False),
        sa.Column("found_on", sa.Date, nullable=False),
        sa.Column("date", sa.Date, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("kind", sa.Text, nullable=False),
        sa.Column("message", sa.Text, nullable=False),
        *_nullable(sa.Integer, "import_id"),
    )
    op.create_index(None, "findings", ["date"])
    op.create_index(None, "findings", ["step", "found_on"])
    op.create_index(None, "findings", ["subject", "date"])
    op.create_table(
        "completed_days",
        sa.Column("date", sa.Date, primary_key=True),
        sa.Column("run_id", sa.Integer, nullable=False),
    )
    op.create_table(
        "revisions_due",
        sa.Column("id", sa.Integer, primary_key=True),
        sa.Column("scope", sa.Text, nullable=False),
        sa.Column("subject", sa.Text, nullable=False),
        sa.Column("first_date", sa.Date, nullable=False),
        sa.Column("last_date", sa.Date, nullable=False),
    )
    op.create_table(
        "applied_settings",
        sa.Column("section", sa.Text, primary_key=True),
        sa.Column("value", sa.Text, nullable=False),
    )
    for name, query in VIEWS.items():
        op.execute(f"CREATE VIEW {name} AS {query}")
