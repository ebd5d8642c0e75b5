"""What a user can say about a file, because the file does not say it."""

import datetime
from collections.abc import Mapping
from dataclasses import dataclass, field, fields

from monitor.errors import InputError, suggestion

MEGABYTE = 2**20
_CHOICES = {
    "unit": ("bp", "percent", "decimal"),
    "type": ("zero", "deposit", "swap", "ois", "par"),
    "compounding": ("continuous", "annual", "semiannual"),
    "date_order": ("dmy", "mdy", "ymd"),
    "decimal": ("point", "comma"),
}


@dataclass(frozen=True)
class ReadOptions:
    """Each field is the `clnmon import` option of the same name.

    `columns` maps a header or a column's number to a native column, and `aliases` a vendor's name to the
    user's. `key` is the path of a second file. The file is refused if one of the options in `must_apply`,
    such as `--tenor`, has no effect on it.
    """

    entity: str | None = None
    note: str | None = None
    curve: str | None = None
    index: str | None = None
    tenor: str | None = None
    unit: str | None = None
    source: str | None = None
    currency: str | None = None
    tier: str | None = None
    doc_clause: str | None = None
    coupon_bp: float | None = None
    type: str | None = None
    compounding: str | None = None
    date_order: str | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    aliases: Mapping[str, str] = field(default_factory=dict)
    max_file_mb: float = 250
    max_unpacked_mb: float = 500
    date: datetime.date | None = None
    key: str | None = None
    basket: str | None = None
    book: str | None = None
    update: bool = False
    must_apply: tuple[str, ...] = ()

    def typed(self) -> tuple[str, ...]:
        """The options that are given, as on the command line: `--tenor`, `--alias VLVY`."""
        given = [
            each.name
            for each in fields(self)
            if each.default is None and getattr(self, each.name) is not None
        ]
        plain = (f"--{name.replace('_', '-')}" for name in given + ["column"] * bool(self.columns))
        return *plain, *(f"--alias {name}" for name in self.aliases)

    def __post_init__(self) -> None:
        for name, choices in _CHOICES.items():
            if (value := getattr(self, name)) is not None and value not in choices:
                option = name.replace("_", "-")
                raise InputError(f"--{option} cannot be '{value}'.{suggestion(value, choices)}")
