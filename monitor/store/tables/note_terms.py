"""The columns in which a note's terms are stored."""

from datetime import date
from typing import Any

from sqlalchemy import Date, Double, Integer, Text

from monitor.notes.terms.note_terms import TERMS

_SQL_TYPES: dict[type, Any] = {str: Text, float: Double, int: Integer, date: Date}

TERM_COLUMNS = {
    column: _SQL_TYPES[term.cell.stored_as] for column, term in TERMS.items() if column != "note_id"
}
