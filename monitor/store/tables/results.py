"""Derived data, and the bookkeeping that says what is still to derive."""

from sqlalchemy import (
    Column,
    Date,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    UniqueConstraint,
)

from monitor.notes.measures.catalogue import STORED
from monitor.store.tables.base import metadata, numbers


def _daily(name: str, key: str, *columns: Column) -> Table:
    """Clustered by day, so that a run appends and a ranking reads one stretch; indexed by subject."""
    return Table(
        name,
        metadata,
        Column("date", Date, primary_key=True),
        Column(key, Integer, primary_key=True, autoincrement=False),
        *columns,
        Column("run_id", Integer, nullable=False),
        Index(None, key, "date"),
        sqlite_with_rowid=False,
    )


note_keys = Table(
    "note_keys",
    metadata,
    Column("note_key", Integer, primary_key=True),
    Column("note_id", Text, nullable=False, unique=True),
    Column("detect_from", Date),  # the first day whose friction rows are out of date
    Column("sibling_key", Text),  # as of the stored friction rows; it outlives the note's terms
)

credit_keys = Table(
    "credit_keys",
    metadata,
    Column("credit_key", Integer, primary_key=True),
    Column("entity", Text, nullable=False),
    Column("tier", Text, nullable=False),
    Column("currency", Text, nullable=False),
    UniqueConstraint("entity", "tier", "currency"),
)

zero_rates = Table(
    "zero_rates",
    metadata,
    Column("date", Date, primary_key=True),
    Column("curve", Text, primary_key=True),
    Column("tenor", Text, primary_key=True),
    Column("quote_date", Date, nullable=False),
    *numbers("zero_rate_pct", "annual_rate_pct", "discount_factor"),
    Column("run_id", Integer, nullable=False),
    sqlite_with_rowid=False,
)

credit_curves = _daily(
    "credit_curves",
    "credit_key",
    Column("quote_date", Date, nullable=False),
    Column("discount_curve", Text, nullable=False),
    Column("is_main", Integer, nullable=False),
    Column("marks", Integer, nullable=False),
    *numbers("cds_5y_bp", "recovery_pct"),
)

PILLARS_A_ROW = 12
PILLAR_FIELDS = {"pillar_date": Date, "hazard": Double, "survival": Double, "repricing_error_bp": Double}

# A curve's pillars side by side, in as few rows as hold them: a row each took twice as long to store.
# It is reached through credit_curves, so it needs no second index.
hazard_curves = Table(
    "hazard_curves",
    metadata,
    Column("date", Date, primary_key=True),
    Column("credit_key", Integer, primary_key=True, autoincrement=False),
    Column("pillars", Integer, nullable=False),
    Column("run_id", Integer, nullable=False),
    *(
        Column(f"{field}_{slot}", type_, primary_key=(field, slot) == ("pillar_date", 1))
        for slot in range(1, PILLARS_A_ROW + 1)
        for field, type_ in PILLAR_FIELDS.items()
    ),
    sqlite_with_rowid=False,
)

# The view that gives them a row each.
hazard_pillars = Table(
    "hazard_pillars",
    MetaData(),
    Column("date", Date, primary_key=True),
    Column("credit_key", Integer, primary_key=True, autoincrement=False),
    *(Column(field, type_, primary_key=field == "pillar_date") for field, type_ in PILLAR_FIELDS.items()),
    Column("run_id", Integer, nullable=False),
)

valuations = _daily(
    "valuations",
    "note_key",
    Column("marks", Integer, nullable=False),
    *(Column(measure.name, Date if measure.is_date else Double) for measure in STORED),
)

friction_days = _daily(
    "friction_days",
    "note_key",
    Column("state", Text, nullable=False),
    Column("observations", Integer, nullable=False),
    *numbers("cds_beta", "cds_t", "equity_beta", "equity_t", "volume_beta", "volume_t", "r_squared"),
    *numbers("pass_through", "pass_through_se"),
    Column("cds_suspect", Integer),
    # The verdicts need the same siblings and the same order of days, so they share the row.
    Column("verdict", Text),
    *numbers("verdict_score", "peer_gap_pct", "peer_gap_bp", "own_move_pct"),
    *numbers("shared_gap_bp", "common_basis_bp"),
)

friction_episodes = Table(
    "friction_episodes",
    metadata,
    Column("note_key", Integer, primary_key=True, autoincrement=False),
    Column("flagged_on", Date, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("started_on", Date, nullable=False),
    Column("ended_on", Date),
    *numbers("evidence", "pass_through", "usual_pass_through", "mispricing_move"),
    Column("witness", Text),
    Column("ended_by", Text),
    Column("run_id", Integer, nullable=False),
)

# A cache: the detector's memory after `date`, at most one a note and quarter.
friction_checkpoints = Table(
    "friction_checkpoints",
    metadata,
    Column("note_key", Integer, primary_key=True, autoincrement=False),
    Column("date", Date, primary_key=True),
    Column("memory", LargeBinary, nullable=False),
)

# `step` says who owns a row: 'import', 'source', 'terms', or one of the DERIVED_STEPS of a run.
findings = Table(
    "findings",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("step", Text, nullable=False),
    Column("found_on", Date, nullable=False),
    Column("date", Date, nullable=False),
    Column("subject", Text, nullable=False),
    Column("kind", Text, nullable=False),
    Column("message", Text, nullable=False),
    Column("import_id", Integer),
    Index(None, "step", "found_on"),
    Index(None, "subject", "date"),
    Index(None, "date"),
)

completed_days = Table(
    "completed_days",
    metadata,
    Column("date", Date, primary_key=True),
    Column("run_id", Integer, nullable=False),
)

# Completed days to compute again, for an 'entity', a 'note' or 'all'.
revisions_due = Table(
    "revisions_due",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("scope", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("first_date", Date, nullable=False),
    Column("last_date", Date, nullable=False),
)

# The settings under which the stored results were derived.
applied_settings = Table(
    "applied_settings",
    metadata,
    Column("section", Text, primary_key=True),
    Column("value", Text, nullable=False),
)
