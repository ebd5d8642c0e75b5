"""The tables that `scenario`, `attribution` and `risk` show, with the lines above them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from typing import Any

import pandas as pd
from pydantic import ValidationError

from jobs.home import Home
from jobs.risk.attribution import attribute_while_priced
from jobs.risk.book_day import chosen_day, read_book_day, require_prices
from jobs.risk.money import Holdings, largest_first, totals
from jobs.settings.scenarios import ScenarioSettings
from monitor.credit.indices.families import canonical_name
from monitor.dates.days import add_weekdays
from monitor.errors import InputError, suggestion
from monitor.risk.attribution import PARTS, TOTALS, in_words
from monitor.risk.book_day import BookDay
from monitor.risk.scenario import Scenario, run_scenario
from monitor.risk.sensitivities import measure_risk
from monitor.risk.totals import RiskTables
from monitor.store.database import Connection
from monitor.store.inputs.market import last_valued_day
from monitor.store.journal.lookup import stored_note
from monitor.store.journal.names import NameBook, Space, read_spellings
from monitor.wording import counted, some_of


@dataclass(frozen=True)
class Answer:
    """`amounts` are the table's columns in money. `single` is the same as one object, for one note."""

    table: pd.DataFrame
    headlines: list[str]
    amounts: Sequence[str] = ()
    single: Mapping[str, Any] | None = None


def answer_scenario(home: Home, day: date | None, name: str | None, options: Mapping[str, Any]) -> Answer:
    asked = _scenario_settings(home, name, options)
    with home.database.read() as connection:
        day = chosen_day(connection, day)
        held, holdings = read_book_day(connection, home.settings, day), Holdings(connection, day)
        require_prices(held)
        scenario = _scenario(connection, held, asked)
    table, headlines = run_scenario(held, scenario), [f"On {day}: {_described(scenario)}."]
    if not holdings:
        return Answer(largest_first(table.drop(columns="accrued_change"), "change").reset_index(), headlines)
    amounts = {"model_value": "model_price", "scenario_value": "scenario_price", "change_amount": "change"}
    amounts["accrued_change_amount"] = "accrued_change"
    table = holdings.with_amounts(table, amounts).drop(columns="accrued_change")
    headlines += [*totals(table, ["change_amount", "accrued_change_amount"]), *holdings.left_out(table)]
    return Answer(largest_first(table, "change_amount").reset_index(), headlines, list(amounts))


def _scenario_settings(home: Home, name: str | None, options: Mapping[str, Any]) -> ScenarioSettings:
    kept = {key.casefold(): each for key, each in home.settings.scenarios.items()}
    if name is not None and name.casefold() not in kept:
        hint = suggestion(name, home.settings.scenarios) or " The settings have none."
        raise InputError(f"There is no scenario '{name}'.{hint}")
    given = ({} if name is None else kept[name.casefold()].model_dump(exclude_unset=True)) | dict(options)
    if not given.keys() - {"entity"}:
        raise InputError("Say what moves: --cds-bp, --cds-pct, --rates-bp, --recovery-pct or --default.")
    if given.get("entity") and not given.keys() & {"cds_bp", "cds_pct"}:
        raise InputError("--entity says whose spreads move, so it needs --cds-bp or --cds-pct.")
    try:
        return ScenarioSettings(**given)
    except ValidationError as error:
        fault = error.errors()[0]
        raise InputError(f"--{str(fault['loc'][0]).replace('_', '-')}: {fault['msg']}.") from None


def _scenario(connection: Connection, held: BookDay, asked: ScenarioSettings) -> Scenario:
    links, stored = held.links, read_spellings(connection)[Space.ENTITY]
    in_notes = {name for note in held.notes for name in (*links.credits(note), *held.credits[note.note_id])}

    def found(names: list[str] | str, known: set[str], lacking: str) -> list[str]:
        book, meant = NameBook({canonical_name(name): name for name in sorted(known)}), []
        for given in [names] if isinstance(names, str) else names:
            if (name := book.find(canonical_name(stored.find(given) or given))) is None:
                raise InputError(f"'{given}' {lacking} on {held.day}.{suggestion(given, known)}")
            meant.append(name)
        return meant

    defaults = found(asked.default, in_notes, "is no reference or issuer of a note")
    entities = found(asked.entity, set(held.market.cds["entity"].unique()), "has no CDS quotes")
    return Scenario(asked.cds_bp, asked.cds_pct, asked.rates_bp, asked.recovery_pct, defaults, entities)


def _described(scenario: Scenario) -> str:
    whose = f" of {some_of(scenario.entities)}" if scenario.entities else ""
    spreads = [f"{scenario.cds_pct:+g}%"] * bool(scenario.cds_pct) + [f"{scenario.cds_bp:+g} bp"] * bool(
        scenario.cds_bp
    )
    moves = [
        spreads and f"CDS spreads{whose} {' and then '.join(spreads)}",
        scenario.rates_bp and f"rates {scenario.rates_bp:+g} bp",
        scenario.defaults and f"the default of {some_of(scenario.defaults)}",
        scenario.recovery_pct is not None and f"a recovery of {scenario.recovery_pct:g}%",
    ]
    return ", ".join(str(move) for move in moves if move) or "nothing moves"


def answer_attribution(home: Home, note_id: str | None, first: date | None, last: date | None) -> Answer:
    with home.database.read() as connection:
        note_id = note_id and stored_note(connection, note_id)
        last = chosen_day(connection, last or (last_valued_day(connection, note_id) if note_id else None))
        first = chosen_day(connection, first or add_weekdays(last, -1))
        holdings = Holdings(connection, last)
    if first > last:
        raise InputError(f"--from, {first}, is after --to, {last}.")
    note_ids = {note_id} if note_id else set(holdings.faces) or None
    changes, ends = attribute_while_priced(home, first, last, note_ids)
    last = ends.get(note_id or "", last)
    span = f"{first} to {last}"
    cut_short = [f"{name} to {day}" for name, day in ends.items()]
    remarks = [f"Taken to the last day with a price: {some_of(cut_short)}."] if ends else []
    if changes.empty:
        which = f"Note '{note_id}' lacks a price on one of" if note_id else "No note has a price on both of"
        raise InputError(f"{which} {first} and {last}. `clnmon explain NOTE --date DAY` says why.")
    if note_id:
        change, face = changes.iloc[0], holdings.faces.get(note_id)
        table = pd.DataFrame({"part": changes.columns, "points": change.to_numpy()})
        table = table if face is None else table.assign(amount=table["points"] * face / 100)
        single = {
            "note_id": note_id,
            "from": first,
            "to": last,
            **{name: change[name] for name in changes.columns},
        }
        return Answer(table, [f"{note_id}, {span}. {in_words(change)}", *remarks], ["amount"], single)
    if not holdings:
        return Answer(largest_first(changes, "model_change").reset_index(), [f"{span}, in points.", *remarks])
    amounts = {f"{name}_amount": name for name in (*PARTS, *TOTALS)}
    table = holdings.with_amounts(changes, amounts).dropna(subset="face")[["currency", "face", *amounts]]
    headlines = [f"{span}, in money, on the face held at the end.", *totals(table, list(amounts))]
    if unquoted := int(table["market_change_amount"].isna().sum()):
        lacking = counted(unquoted, "note")
        remarks.append(
            f"The market and mispricing changes leave out {lacking} with no quote on one of the days."
        )
    headlines += [*remarks, *holdings.left_out(table)]
    return Answer(largest_first(table, "model_change_amount").reset_index(), headlines, list(amounts))


def answer_risk(home: Home, note_id: str | None, day: date | None, by: str, in_points: bool) -> Answer:
    with home.database.read() as connection:
        note_id = note_id and stored_note(connection, note_id)
        day = chosen_day(connection, day or (last_valued_day(connection, note_id) if note_id else None))
        holdings = Holdings(connection, day)
        in_money = bool(holdings) and not in_points and (not note_id or note_id in holdings.faces)
        note_ids = [note_id] if note_id else holdings.faces.keys() if in_money else None
        held = read_book_day(connection, home.settings, day, note_ids)
    require_prices(held)
    faces = holdings.faces if in_money else {note.note_id: 100.0 for note in held.notes}
    table = getattr(RiskTables(measure_risk(held), held.notes, faces), f"by_{by}")()
    headlines = [
        f"Risk on {day}, {'in money' if in_money else 'for 100 of each note'}.",
        "cs01 and ir01 are what 1 bp more loses. recovery01, correlation01 and jumps are changes in value.",
    ]
    headlines += holdings.left_out(held.prices) if in_money and not note_id else ()
    amounts = (
        table.select_dtypes("float").columns.drop("hedge_spread_bp", errors="ignore") if in_money else ()
    )
    return Answer(table, headlines, list(amounts))
