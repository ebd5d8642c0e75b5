"""[files]: how imported files and the inbox are read."""

from typing import Literal

from pydantic import Field

from jobs.settings.section import Section


class ImportOptions(Section):
    """The options of `clnmon import`, as keys."""

    entity: str | None = None
    note: str | None = None
    curve: str | None = None
    index: str | None = None
    tenor: str | None = None
    unit: Literal["bp", "percent", "decimal"] | None = None
    source: str | None = None
    currency: str | None = None
    tier: str | None = None
    doc_clause: str | None = None
    coupon_bp: float | None = Field(None, ge=0)
    type: Literal["zero", "deposit", "swap", "ois", "par"] | None = None
    compounding: Literal["continuous", "annual", "semiannual"] | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal["point", "comma"] | None = None
    encoding: str | None = None
    sheet: str | None = None
    columns: dict[str, str] = {}


class InboxRule(ImportOptions):
    """For inbox files whose `<kind>/<name>` or bare name matches `pattern`."""

    pattern: str = Field(min_length=1)
    key: str | None = None
    basket: str | None = None
    book: str | None = None


class FileSettings(Section):
    settle_seconds: float = Field(2, ge=0, le=600)
    max_file_mb: float = Field(250, gt=0)
    max_unpacked_mb: float = Field(500, gt=0)
    aliases: dict[str, str] = {}
    inbox: list[InboxRule] = []
