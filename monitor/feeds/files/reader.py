"""From a file's bytes to native rows."""

import io
from datetime import date

import pandas as pd
from sqlalchemy import Date, Text

from monitor.dates.tenors import parse_tenor
from monitor.errors import InputError, suggestion
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.reading import Reading
from monitor.store.tables.inputs import KINDS


def read_table(content: bytes, name: str, kind: str, options: ReadOptions, today: date) -> list[Reading]:
    if kind not in KINDS:
        raise InputError(f"'{kind}' is not a kind of input.{suggestion(kind, KINDS)}")
    stored = KINDS[kind]
    try:
        rows = pd.read_csv(io.BytesIO(content), dtype=str, keep_default_na=False, na_values=[""])
        given = {"entity": options.entity, "note_id": options.note, "curve": options.curve}
        given |= {"tenor": options.tenor, "source": options.source}
        rows = rows.assign(**{key: value for key, value in given.items() if value and key not in rows})
        rows = rows[[column for column in stored.columns if column in rows]]
        for column in rows:
            type_ = stored.current.c[column].type
            if isinstance(type_, Date):
                rows[column] = pd.to_datetime(rows[column], format="ISO8601")
            elif not isinstance(type_, Text):
                rows[column] = rows[column].astype(float)
        if "tenor" in rows:
            rows["tenor"] = rows["tenor"].map(
                {t: str(parse_tenor(t)) for t in rows["tenor"].dropna().unique()}
            )
        if "maturity" in rows and kind == "cds":
            by_date = rows["maturity"].dt.strftime("%Y-%m-%d")
            rows["tenor"] = rows["tenor"].fillna(by_date) if "tenor" in rows else by_date
    except ValueError as error:
        raise InputError(f"{name}: {error}") from None
    if stored.subject not in rows:
        raise InputError(f"{name}: there is no column '{stored.subject}'.")
    return [Reading(kind, rows, (), (("layout", "native columns"),))]
