"""[sources]: the web sources. None is on by default; a table of its name switches one on."""

import re
from datetime import date
from typing import Annotated, Any, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, SecretStr, field_validator, model_validator

from jobs.settings.files import ImportOptions
from jobs.settings.section import Section
from monitor.errors import InputError, suggestion

ISIN = re.compile(r"[A-Z]{2}[A-Z0-9]{9}\d")
_TREASURY_SERIES = {
    **{f"{months}M": f"DGS{months}MO" for months in (1, 3, 6)},
    **{f"{years}Y": f"DGS{years}" for years in (1, 2, 3, 5, 7, 10, 20, 30)},
}


def _web_address(text: str) -> str:
    if not re.match(r"https?://[^/\s]", text):
        raise ValueError("must start with https:// or http://")
    return text


def _secret_web_address(secret: SecretStr) -> SecretStr:
    _web_address(secret.get_secret_value())
    return secret


def _isin(text: str) -> str:
    if not ISIN.fullmatch(isin := text.strip().upper()):
        raise ValueError(f"'{text}' is not an ISIN, which has twelve characters as in SE0000108656")
    return isin


def _tenor(text: str) -> str:
    from monitor.dates.tenors import parse_tenor

    return str(parse_tenor(text))


def _upper(text: Any) -> Any:
    return text.upper() if isinstance(text, str) else text


Address = Annotated[str, AfterValidator(_web_address)]
Isin = Annotated[str, AfterValidator(_isin)]
Kind = Literal[
    "cds", "curves", "svensson", "prices", "fixings", "equity", "events", "notes", "options", "balance"
]
OisCurrency = Annotated[Literal["EUR", "USD", "GBP", "JPY", "CHF", "SEK", "NOK"], BeforeValidator(_upper)]
Euribor = Literal["EURIBOR1W", "EURIBOR1M", "EURIBOR3M", "EURIBOR6M", "EURIBOR12M"]


class Limits(Section):
    """Keys that [sources] sets for all, and that each source may set for itself."""

    start: date | None = None
    user_agent: str | None = Field(None, pattern=r"^[!-~]([ -~]*[!-~])?$")
    timeout_seconds: float = Field(20, gt=0, le=3600)
    deadline_seconds: float = Field(300, gt=0, le=86_400)
    attempts: int = Field(3, ge=1, le=10)
    max_reply_mb: float = Field(100, gt=0)
    stale_days: int = Field(5, ge=0)


class OneSource(Limits):
    enabled: bool = True
    requests_per_minute: int | None = Field(None, ge=1)


class Ice(OneSource):
    base_url: Address = "https://www.ice.com"
    names: dict[str, str] = {}
    all_names: bool = False


class CurveSource(OneSource):
    curve: str


class Ecb(CurveSource):
    base_url: Address = "https://data-api.ecb.europa.eu"
    curve: str = "EUR"
    issuers: Literal["aaa", "all"] = "aaa"
    fixings: list[Literal["ESTR"]] = ["ESTR"]


class Bundesbank(CurveSource):
    base_url: Address = "https://api.statistiken.bundesbank.de"
    curve: str = "EUR"
    fixings: list[Euribor] = ["EURIBOR3M"]


class Riksbank(CurveSource):
    base_url: Address = "https://api.riksbank.se"
    curve: str = "SEK"
    fixings: list[Literal["SWESTR"]] = ["SWESTR"]
    api_key: SecretStr | None = None


class Treasury(CurveSource):
    base_url: Address = "https://home.treasury.gov"
    timeout_seconds: float = Field(90, gt=0, le=3600)  # it takes some 17 seconds over a year of data
    curve: str = "USD"


class Fred(CurveSource):
    base_url: Address = "https://fred.stlouisfed.org"
    curve: str = "USD"
    tenors: dict[Annotated[str, AfterValidator(_tenor)], str] = Field(_TREASURY_SERIES, min_length=1)
    fixings: dict[str, str] = {}
    api_key: SecretStr | None = None

    @model_validator(mode="before")
    @classmethod
    def _a_key_goes_to_the_api(cls, given: Any) -> Any:
        has_key = isinstance(given, dict) and str(given.get("api_key") or "").strip()
        return {"base_url": "https://api.stlouisfed.org"} | given if has_key else given


class Dtcc(OneSource):
    """Unset, `currencies` are the main ones that the book needs and no other source fills."""

    base_url: Address = "https://pddata.dtcc.com"
    timeout_seconds: float = Field(60, gt=0, le=3600)
    deadline_seconds: float = Field(1200, gt=0, le=86_400)  # the first run takes a year of daily files
    indices: bool = True
    currencies: list[OisCurrency] | None = None
    curves: dict[OisCurrency, Annotated[str, Field(min_length=1)]] = {}

    def curve_of(self, currency: str) -> str:
        return next((name for each, name in self.curves.items() if each == currency), currency)


class NewYorkFed(OneSource):
    base_url: Address = "https://markets.newyorkfed.org"


class Exchange(OneSource):
    """`notes` is a list of ids that are ISINs, or maps ids to ISINs. Unset, it is every live such note."""

    notes: list[Isin] | dict[str, Isin] | None = None
    shares: dict[str, Isin] = {}


class Nasdaq(Exchange):
    base_url: Address = "https://api.nasdaq.com"
    share_currencies: dict[str, str] = {}


class DeutscheBoerse(Exchange):
    base_url: Address = "https://api.live.deutsche-boerse.com"
    venues: list[Annotated[str, Field(pattern=r"^[A-Z]{3,4}$")]] = Field(["XFRA", "XSC"], min_length=1)


class BoerseTrades(Exchange):
    base_url: Address = "https://mfs.deutsche-boerse.com"
    venues: list[Annotated[str, Field(pattern=r"^[A-Z]{4}$")]] = Field(["DFRA"], min_length=1)
    max_reply_mb: float = Field(300, gt=0)
    last_minutes: int = Field(60, ge=0, le=1440)


class OwnSource(OneSource, ImportOptions):
    kind: Kind
    revisit_days: int = Field(1, ge=1, le=366)


class UrlSource(OwnSource):
    url: Annotated[SecretStr, AfterValidator(_secret_web_address)]
    headers: dict[str, SecretStr] = {}
    api_key: SecretStr | None = None


class SqlSource(OwnSource):
    url: SecretStr
    query: str = Field(min_length=1)
    password: SecretStr | None = None


class SourceSettings(Limits):
    ice: Ice | None = None
    ecb: Ecb | None = None
    bundesbank: Bundesbank | None = None
    riksbank: Riksbank | None = None
    treasury: Treasury | None = None
    fred: Fred | None = None
    nyfed: NewYorkFed | None = None
    nasdaq: Nasdaq | None = None
    deutsche_boerse: DeutscheBoerse | None = None
    url: dict[str, UrlSource] = {}
    sql: dict[str, SqlSource] = {}
    dtcc: Dtcc | None = None
    boerse_trades: BoerseTrades | None = None

    @field_validator("url", "sql", mode="before")
    @classmethod
    def _ignore_case_in_names(cls, tables: Any) -> Any:
        """So that CLNMON_SOURCES__URL__VENDOR__API_KEY adds to [sources.url.vendor]."""
        if not isinstance(tables, dict):
            return tables
        if not all(isinstance(table, dict) for table in tables.values()):
            raise ValueError("needs a name of your choice, as in [sources.url.vendor] or [sources.sql.desk]")
        merged: dict[str, dict[str, Any]] = {}
        for name, table in tables.items():
            merged.setdefault(name.lower(), {}).update(table)
        return merged

    def switched_on(self) -> dict[str, OneSource]:
        """By name, each with the limits of [sources] where it sets none of its own."""
        providers = {name: value for name, value in self if isinstance(value, OneSource)}
        named: dict[str, OneSource] = {**providers, **self.url, **self.sql}
        return {name: self.with_limits(source) for name, source in named.items() if source.enabled}

    def check_switched_on(self, name: str) -> None:
        if name not in (known := self.switched_on()):
            raise InputError(
                f"The source '{name}' is not switched on in clnmon.toml.{suggestion(name, known)}"
            )

    def with_limits(self, source: OneSource) -> OneSource:
        inherited = Limits.model_fields.keys() & (self.model_fields_set - source.model_fields_set)
        return source.model_copy(update={key: getattr(self, key) for key in inherited})

    @model_validator(mode="after")
    def _nothing_is_claimed_twice(self) -> Self:
        # A user's own source may bear the name of a provider that was added later, while that one is off.
        spare = [name for name in ("dtcc", "boerse_trades") if getattr(self, name) is None]
        names = [*(name for name in type(self).model_fields if name not in spare), *self.url, *self.sql]
        if taken := next((name for name in names if names.count(name) > 1), None):
            raise ValueError(f"the name '{taken}' is taken. Give your source another")
        filled_by: dict[str, str] = {}
        for name, source in self.switched_on().items():
            for curve in curves_filled_by(source):
                if (other := filled_by.setdefault(curve, name)) != name:
                    raise ValueError(
                        f"{other} and {name} would both fill the curve '{curve}'. "
                        'Give one of them another `curve`, or curve = "" to take only its fixings'
                    )
        return self


def curves_filled_by(source: OneSource) -> list[str]:
    """Those that its settings name."""
    if isinstance(source, Dtcc):
        return [source.curve_of(each) for each in (*(source.currencies or ()), *source.curves)]
    return [source.curve] if isinstance(source, CurveSource) and source.curve else []
