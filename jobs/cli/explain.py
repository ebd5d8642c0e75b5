"""`clnmon explain`."""

import sys
from collections.abc import Iterator
from dataclasses import astuple, fields
from datetime import datetime
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from jobs.cli.options import FormatOption, HomeOption, OutputOption
from jobs.output import Format, emit, printable
from monitor.exports import Table, frame_table, json_text, plain, records, write_object, write_sheets

if TYPE_CHECKING:
    from jobs.provenance import Provenance
    from monitor.notes.explanation import Explanation
    from monitor.store.inputs.provenance import Source

commands = typer.Typer()

_FLAT_COLUMNS = ("section", "name", "date", "value", "detail")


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
    """Show one price: its inputs and where they came from, the expected cash flows and its parts.

    Example: `clnmon explain Nokia --date 2012-11-30`
    """
    from jobs.home import open_home
    from jobs.provenance import trace
    from jobs.revalue import explain_note

    with open_home(home) as opened:
        found = explain_note(opened, note_id, day.date() if day else None)
        record = trace(opened, found)
    notice = "The prices in this home are simulated." if opened.settings.simulated else None
    ending = output.suffix.lower() if output else None
    if output and ending in (".json", ".xlsx"):
        if ending == ".json":
            write_object(output, _as_object(found, record, bool(notice)))
        else:
            write_sheets(output, _sheets(found, record, notice))
        print(*filter(None, [notice, f"Wrote {output}"]), sep="\n", file=sys.stderr)
    elif output or format == Format.CSV:
        emit(_FLAT_COLUMNS, _flat_rows(found, record), format, output, notice)
    elif format == Format.JSON:
        sys.stdout.write(json_text(_as_object(found, record, bool(notice))))
    else:
        print(*filter(None, [notice, *map(printable, _heading(found, record))]), sep="\n")
        for title, (columns, rows) in (*_sections(found), *_record_sections(record).items()):
            if rows:
                print()
                emit(columns, rows, Format.TABLE, title=title)


def _heading(found: "Explanation", record: "Provenance") -> Iterator[str]:
    note = found.note
    rate = f"{note.index} + {note.coupon_pct:g}%" if note.index else f"{note.coupon_pct:g}%"
    if note.float_from:
        rate = f"{note.coupon_pct:g}%, then {note.index} + {note.margin_pct:g}% from {note.float_from}"
    names = ", ".join(note.references) if len(note.references) < 8 else f"{len(note.references)} names"
    life = ", perpetual" if note.perpetual else f" to {note.maturity}"
    issuer = f", issued by {note.issuer}" if note.issuer else ""
    name, steps = f" ({note.name})" if note.name else "", ", stepped" if note.coupon_steps else ""
    yield f"{note.note_id}{name} on {found.date}, for settlement on {found.settlement}"
    yield f"Structure: {note.structure.replace('_', ' ')}, on {names}{issuer}"
    yield f"Coupon: {rate}{steps}, {note.day_count}, in {note.currency}{life}"
    if found.marks:
        yield f"Caveats: {', '.join(found.marks)}"
    if record.verdict:
        yield f"Verdict: {record.verdict['verdict']}. {record.verdict['verdict_reason']}"
    if record.warning:
        yield record.warning


def _record_sections(record: "Provenance") -> dict[str, Table]:
    from monitor.store.inputs.provenance import RESTATEMENT_COLUMNS, Source

    return {
        "Sources, with times in UTC": (
            [each.name for each in fields(Source)],
            list(map(astuple, record.sources)),
        ),
        "Restatements": (RESTATEMENT_COLUMNS, record.restatements),
    }


def _source_lines(record: "Provenance") -> Iterator[tuple["Source", str]]:
    for source in record.sources:
        digest = f", SHA-256 {source.sha256}" if source.sha256 else ""
        yield source, f"{source.name}: {source.origin}, {source.record} at {source.stored_at} UTC{digest}"


def _sections(found: "Explanation") -> Iterator[tuple[str, Table]]:
    from monitor.notes.breakdown import Line, bound_lines, measure_lines, price_lines

    def labelled(lines: list[Line]) -> list[tuple[str, float | None]]:
        return [
            ("= " * line.is_total + ", ".join(filter(None, (line.label, line.unit))), line.value)
            for line in lines
        ]

    flows = found.cash_flows.round(
        {name: 6 if name == "discount_factor" else 4 for name in found.cash_flows if name != "date"}
    )
    yield "Inputs", frame_table(found.inputs)
    yield "Cash flows per 100 of face, with a riskless issuer", frame_table(flows)
    yield "Price", (["part", "points"], labelled(price_lines(found)))
    yield "Bounds", (["assumption", "price"], labelled(bound_lines(found)))
    yield "Measures", (["measure", "value"], labelled(measure_lines(found)))


def _headline(found: "Explanation") -> dict[str, Any]:
    dates = {
        "note_id": found.note.note_id,
        "date": found.date,
        "settlement": found.settlement,
        "worst_date": found.worst_date,
    }
    return dates | {name: plain(value) for name, value in found.measures.items()}


def _as_object(found: "Explanation", record: "Provenance", simulated: bool) -> dict[str, Any]:
    sources, restatements = (list(records(*table)) for table in _record_sections(record).values())
    return _headline(found) | {
        **record.verdict,
        "simulated": simulated,
        "marks": found.marks,
        "parts": {name: plain(points) for name, points in found.parts.items()},
        "bounds": {name: plain(price) for name, price in found.bounds.items()},
        "inputs": list(records(*frame_table(found.inputs))),
        "cash_flows": list(records(*frame_table(found.cash_flows))),
        "sources": sources,
        "restatements": restatements,
        "stored": record.stored,
        "out_of_date": record.is_out_of_date,
        "warning": record.warning,
    }


def _sheets(found: "Explanation", record: "Provenance", notice: str | None) -> dict[str, Table]:
    sources = (f"Source of {source.input}, {text}" for source, text in _source_lines(record))
    about = [(line,) for line in (*_heading(found, record), notice, *sources) if line]
    return {
        "measures": (["measure", "value"], _headline(found).items()),
        "parts": (["part", "points"], found.parts.items()),
        "bounds": (["assumption", "price"], found.bounds.items()),
        "inputs": frame_table(found.inputs),
        "cash_flows": frame_table(found.cash_flows),
        "About": (["clnmon explain"], about),
    }


def _flat_rows(found: "Explanation", record: "Provenance") -> Iterator[tuple[Any, ...]]:
    """All the sections as one table, which is all that CSV can hold."""
    yield "note", found.note.note_id, found.date, None, " ".join(found.marks) or None
    for row in found.inputs.to_dict("records"):
        yield "input", row["input"], row["date"], None, " ".join(filter(None, (row["name"], row["value"])))
    yield from (("source", source.input, source.date, None, text) for source, text in _source_lines(record))
    if record.warning:
        yield "stored", "model_price", found.date, (record.stored or {}).get("model_price"), record.warning
    for flow in found.cash_flows.to_dict("records"):
        yield from (
            ("cash_flow", name, flow["date"], value, None) for name, value in flow.items() if name != "date"
        )
    for section, values in (("part", found.parts), ("bound", found.bounds), ("measure", found.measures)):
        yield from ((section, name, found.date, value, None) for name, value in values.items())
    if found.worst_date:
        yield "measure", "worst_date", found.worst_date, None, None
