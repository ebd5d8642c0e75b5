"""`clnmon explain`."""

from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jobs.cli.options import Format, FormatOption, HomeOption, OutputOption
from jobs.cli.tables import emit, printable

if TYPE_CHECKING:
    from monitor.notes.explanation import Explanation

commands = typer.Typer()

_FLAT_COLUMNS = ("section", "name", "date", "value", "detail")
_LABELS = {
    "recovery_claims": "recoveries still to be paid",
    "accrued": "less accrued interest",
    "independent": "names independent",
    "fully_dependent": "names fully dependent",
    "full_matrix": "full correlation matrix, as a check",
}
_SHOWN_MEASURES = {
    "market_price": "market price, clean",
    "mispricing": "mispricing, points",
    "mispricing_pct": "mispricing, % of market",
    "mispricing_with_issuer_pct": "the same with issuer risk",
    "mispricing_bp": "mispricing, bp of yield",
    "fair_coupon_pct": "fair coupon (or margin) at par, %",
    "fair_coupon_with_issuer_pct": "the same with issuer risk",
    "implied_recovery_pct": "break-even recovery, %",
    "yield_pct": "yield, %",
    "z_spread_bp": "z-spread, bp",
    "asw_spread_bp": "asset swap spread, bp",
    "cds_5y_bp": "5Y CDS, bp",
    "basis_bp": "CDS basis, bp",
    "duration": "modified duration, years",
    "cs01": "CS01, points lost per bp",
}


@commands.command()
def explain(
    note_id: Annotated[str, typer.Argument(metavar="NOTE", help="A note_id.")],
    day: Annotated[
        datetime | None, typer.Option("--date", formats=["%Y-%m-%d"], show_default="its last priced day")
    ] = None,
    format: FormatOption = Format.TABLE,
    output: OutputOption = None,
    home: HomeOption = Path(),
) -> None:
    """Show one price: its inputs, the expected cash flows and its parts.

    Example: `clnmon explain Nokia --date 2012-11-30`
    """
    from jobs.home import open_home
    from jobs.revalue import explain_note

    with open_home(home) as opened:
        found = explain_note(opened, note_id, day.date() if day else None)
    notice = "The prices in this home are simulated." if opened.settings.simulated else None
    if format != Format.TABLE or output is not None:
        emit(_FLAT_COLUMNS, _flat_rows(found), format, output, notice)
        return
    print(*filter(None, [notice, *map(printable, _heading(found))]), sep="\n")
    for title, columns, rows in _sections(found):
        if rows:
            print()
            emit(columns, rows, Format.TABLE, title=title)


def _heading(found: "Explanation") -> Iterator[str]:
    note = found.note
    rate = f"{note.index} + {note.coupon_pct:g}%" if note.index else f"{note.coupon_pct:g}%"
    if note.float_from:
        rate = f"{note.coupon_pct:g}%, then {note.index} + {note.margin_pct:g}% from {note.float_from}"
    names = ", ".join(note.references) if len(note.references) < 8 else f"{len(note.references)} names"
    issuer = f", issued by {note.issuer}" if note.issuer else ""
    name, steps = f" ({note.name})" if note.name else "", ", stepped" if note.coupon_steps else ""
    yield f"{note.note_id}{name} on {found.date}, for settlement on {found.settlement}"
    yield f"Structure: {note.structure.replace('_', ' ')}, on {names}{issuer}"
    yield f"Coupon: {rate}{steps}, {note.day_count}, in {note.currency} to {note.maturity}"
    if found.marks:
        yield f"Caveats: {', '.join(found.marks)}"


def _sections(found: "Explanation") -> Iterator[tuple[str, list[str], list[Any]]]:
    measures, flows = found.measures, found.cash_flows.round({"discount_factor": 6})
    yield "Inputs", list(found.inputs.columns), found.inputs.to_numpy().tolist()
    rounded = flows.round(dict.fromkeys(flows.columns.difference(["date", "discount_factor"]), 4))
    yield (
        "Cash flows per 100 of face, with a riskless issuer",
        list(flows.columns),
        rounded.to_numpy().tolist(),
    )
    parts: list[Any] = [
        (_LABELS.get(name, name), v) for name, v in found.parts.items() if name != "issuer_cost"
    ]
    parts.append(("= model price, clean", measures["model_price"]))
    if "issuer_cost" in found.parts:
        parts.append(("issuer cost", found.parts["issuer_cost"]))
        parts.append(("= model price with issuer risk", measures["model_price_with_issuer"]))
    yield "Price", ["part", "points"], parts
    others: list[Any] = [(_LABELS[name], price) for name, price in found.bounds.items()]
    if measures["model_price_low"] != measures["model_price_high"]:
        others.append(("highest CDS source, riskless issuer", measures["model_price_low"]))
        others.append(("lowest CDS source, riskless issuer", measures["model_price_high"]))
    yield "Bounds", ["assumption", "price"], others
    shown = [
        (label, measures[name]) for name, label in _SHOWN_MEASURES.items() if measures.get(name) is not None
    ]
    has_issuer = found.note.issuer is not None
    yield "Measures", ["measure", "value"], [row for row in shown if has_issuer or "issuer" not in row[0]]


def _flat_rows(found: "Explanation") -> Iterator[tuple[Any, ...]]:
    """All the sections as one table, for scripts and spreadsheets."""
    yield "note", found.note.note_id, found.date, None, " ".join(found.marks) or None
    for row in found.inputs.itertuples():
        yield "input", row.input, row.date, None, " ".join(filter(None, (row.name, row.value)))
    for flow in found.cash_flows.to_dict("records"):
        yield from (
            ("cash_flow", name, flow["date"], value, None) for name, value in flow.items() if name != "date"
        )
    for section, values in (("part", found.parts), ("bound", found.bounds), ("measure", found.measures)):
        yield from ((section, name, found.date, value, None) for name, value in values.items())
