"""Imported data. Each kind has a table of current rows and one of the rows that they replaced."""

from dataclasses import dataclass
from typing import Any

from sqlalchemy import Column, Date, DateTime, Double, Index, Integer, Table, Text

from monitor.store.tables.base import metadata, typed
from monitor.store.tables.note_terms import TERM_COLUMNS

imports = Table(
    "import_log",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("origin", Text, nullable=False),
    Column("imported_at", DateTime, nullable=False),
    Column("rows_added", Integer, nullable=False),
    Column("rows_replaced", Integer, nullable=False),
    Column("withdrawn_at", DateTime),
)


def origin_of(source: str) -> str:
    """How the log of imports names a web source."""
    return f"source {source}"


# What imports have touched since the last run made its plan. Null dates mean every day.
changes = Table(
    "input_changes",
    metadata,
    Column("id", Integer, primary_key=True),
    Column("kind", Text, nullable=False),
    Column("subject", Text, nullable=False),
    Column("first_date", Date),
    Column("last_date", Date),
    Column("cause", Text),
    Column("detail", Text),
    Column("is_remote", Integer),
)


@dataclass(frozen=True)
class InputKind:
    """One kind of input. Text in `keys` is never null: what a file does not say is ''."""

    name: str
    subject: str
    keys: tuple[str, ...]
    values: tuple[str, ...]
    current: Table
    superseded: Table

    @property
    def columns(self) -> tuple[str, ...]:
        return self.keys + self.values

    @property
    def dated(self) -> bool:
        return "date" in self.keys


def _kind(name: str, table: str, subject: str, keys: dict[str, Any], values: dict[str, Any]) -> InputKind:
    def columns() -> list[Column]:
        return [
            *(Column(key, type_, primary_key=True) for key, type_ in keys.items()),
            *(Column(value, type_) for value, type_ in values.items()),
        ]

    current = Table(
        table, metadata, *columns(), Column("import_id", Integer, nullable=False), sqlite_with_rowid=False
    )
    if "date" in keys:
        Index(None, current.c[subject], current.c.date)
    superseded = Table(
        f"{table}_superseded",
        metadata,
        *columns(),
        Column("import_id", Integer, primary_key=True, autoincrement=False),
        Column("superseded_by", Integer),  # null when the row's own import was withdrawn
        sqlite_with_rowid=False,
    )
    return InputKind(name, subject, tuple(keys), tuple(values), current, superseded)


def _daily(names: str) -> dict[str, Any]:
    return {"date": Date, **typed(Text, names)}


KINDS = {
    kind.name: kind
    for kind in (
        _kind("notes", "note_terms", "note_id", {"note_id": Text}, TERM_COLUMNS),
        # A quote that has a maturity and no tenor keeps that date, in ISO form, as its tenor.
        _kind(
            "cds",
            "cds_quotes",
            "entity",
            _daily("entity tenor source currency tier"),
            {
                "maturity": Date,
                **typed(Double, "spread_bp quoted_spread_bp upfront_pct price coupon_bp recovery_pct"),
                **typed(Double, "bid_bp ask_bp"),
                # As the vendor gives them. The name's rating, sector and region are on its 5Y quote only.
                **typed(Text, "doc_clause rating sector region"),
            },
        ),
        _kind("curves", "rate_quotes", "curve", _daily("curve tenor"), {"rate_pct": Double, "type": Text}),
        # One row a parameter (beta0 to beta3 in percent, tau1 and tau2 in years), as publishers send them.
        _kind(
            "svensson",
            "svensson_parameters",
            "curve",
            _daily("curve parameter"),
            {"value": Double, "compounding": Text},
        ),
        _kind(
            "prices",
            "price_quotes",
            "note_id",
            _daily("note_id source"),
            typed(Double, "price bid ask volume"),
        ),
        _kind("fixings", "index_fixings", "index", _daily("index"), {"rate_pct": Double}),
        _kind("equity", "equity_closes", "entity", _daily("entity"), {"close": Double}),
        _kind("events", "entity_events", "entity", _daily("entity event"), {"value": Text}),
        # Implied volatilities of puts on the share, at 50 and 25 delta. The tenor is the options' life.
        _kind(
            "options",
            "option_quotes",
            "entity",
            _daily("entity tenor"),
            typed(Double, "vol_50d_pct vol_25d_pct"),
        ),
        # Dated when published. Debt is in the share price's currency and includes the short-term part.
        _kind(
            "balance",
            "balance_sheets",
            "entity",
            _daily("entity"),
            typed(Double, "debt shares short_term_debt"),
        ),
        # Where no row of a schedule has a style, the note's terms give the style and the frequency.
        _kind(
            "calls",
            "note_calls",
            "note_id",
            {"note_id": Text, "call_date": Date},
            {"call_price": Double, "call_style": Text, "call_frequency": Integer},
        ),
        # The rating may be on any agency's scale.
        _kind("entities", "entity_profiles", "entity", {"entity": Text}, typed(Text, "rating sector region")),
        # Only the ratios of a basket's weights count. With none, its names weigh the same.
        _kind("constituents", "basket_members", "basket", typed(Text, "basket entity"), {"weight": Double}),
        _kind(
            "base_correlations",
            "correlation_quotes",
            "basket",
            {**_daily("basket"), "detachment_pct": Double},
            {"correlation": Double},
        ),
        # A position holds until the next row of its note and book.
        _kind("positions", "note_positions", "note_id", _daily("note_id book"), typed(Double, "face mark")),
    )
}
