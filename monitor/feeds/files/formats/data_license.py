"""Reads a Bloomberg Data License reply: getdata, and gethistory laid out either way."""

import re

import numpy as np

from monitor.errors import InputError
from monitor.feeds.files.sheet import Sheet, grid_of_rows


def read_data_license(text: str) -> Sheet:
    lines = [line.strip() for line in text.splitlines()]
    if "START-OF-DATA" not in lines or "END-OF-DATA" not in lines:
        raise InputError("the Data License file has no END-OF-DATA line; it may be cut short.")
    start = lines.index("START-OF-DATA")
    settings = dict(line.split("=", 1) for line in lines[:start] if "=" in line)
    listed = re.search(r"START-OF-FIELDS\n(.*?)END-OF-FIELDS", "\n".join(lines[:start]), re.DOTALL)
    fields = [line for line in (listed[1] if listed else "").split("\n") if line and line[0] != "#"]
    history = settings.get("PROGRAMNAME", "").lower() == "gethistory"
    vertical = history and settings.get("HIST_FORMAT", "").lower() != "horizontal"

    records: dict[tuple[str, str, int], dict[str, str]] = {}
    numbers, field = [0], fields[0] if fields else ""
    for number, line in enumerate(lines[start + 1 : lines.index("END-OF-DATA")], start + 2):
        cells = [cell.strip('" ') for cell in line.split(settings.get("DELIMITER") or "|")]
        if cells[0] == "START SECURITY" and len(cells) > 2:
            field = cells[2]
        if len(cells) < 3 or cells[0] in ("START SECURITY", "END SECURITY", "SECURITIES") or line[0] == "#":
            continue
        if vertical:
            key, values = (cells[0], cells[1], 0), {field: cells[2]}
        else:
            # A return code other than 0 says that Bloomberg has no data for the security.
            given = cells[3 + history :] if cells[1] == "0" else []
            values = dict(zip(fields, given, strict=False))
            updated = values.get("LAST_UPDATE_DT", "")
            day = updated if updated[:1].isdigit() else settings.get("RUNDATE", "")
            key = (cells[0], cells[3] if history and given else day, number)
        if key not in records:
            numbers.append(number)
        records.setdefault(key, {}).update(values)

    rows = [
        [name, day, *(values.get(each, "") for each in fields)] for (name, day, _), values in records.items()
    ]
    order = "".join(dict.fromkeys(re.findall("[dmy]", settings.get("DATEFORMAT", "mmddyyyy").lower())))
    return Sheet(
        grid_of_rows([["security", "date", *fields], *rows]),
        "Bloomberg Data License",
        lines=np.array(numbers),
        date_order=order if order in ("dmy", "mdy", "ymd") else None,
    )
