"""What a vendor's ticker or series key says: the name, tenor, currency, seniority or kind of rate."""

import re
from collections.abc import Callable
from functools import lru_cache

from monitor.credit.indices.families import index_named

Facts = dict[str, str]

_CODES = "USD|EUR|GBP|CHF|JPY|SEK|NOK|DKK|AUD|CAD|NZD|PLN|CZK|HUF|TRY|ZAR|BRL|MXN|CNY|HKD|SGD|KRW|INR"
_ASSETS = {"cds": "cds", "curves": "rate", "svensson": "rate", "fixings": "rate"}
CURRENCIES = frozenset(_CODES.split("|"))
CURRENCY_SIGNS = {"E": "EUR", "€": "EUR", "$": "USD", "U$": "USD", "US$": "USD", "£": "GBP", "Y": "JPY"}
CURRENCY_SIGNS |= {"SK": "SEK", "SF": "CHF", "NK": "NOK", "A$": "AUD", "C$": "CAD", "EURO": "EUR"}
_SHORT_CURRENCIES = {
    "US": "USD",
    "EU": "EUR",
    "EE": "EUR",
    "BP": "GBP",
    "GB": "GBP",
    "SK": "SEK",
    "SF": "CHF",
}
_SHORT_CURRENCIES |= {"JY": "JPY", "JP": "JPY", "NK": "NOK", "DK": "DKK", "U": "USD", "E": "EUR", "J": "JPY"}
_INDEX_CURRENCIES = {"EURIBOR": "EUR", "ESTR": "EUR", "EONIA": "EUR", "STIBOR": "SEK", "SWESTR": "SEK"}
_INDEX_CURRENCIES |= {"SOFR": "USD", "EFFR": "USD", "USDLIBOR": "USD", "SONIA": "GBP", "NIBOR": "NOK"}
_OVERNIGHT_CODES = {"SOFRRATE": "SOFR", "ESTRON": "ESTR", "DFF": "EFFR", "FEDL01": "EFFR", "SONIO/N": "SONIA"}
_OVERNIGHT_CODES |= {"ECBESTRVOLWGTTRMDMNRT": "ESTR", "IUDSOIA": "SONIA"}
# Bloomberg spells the months of a swap as letters after its years.
_MONTH_LETTERS = "ABCDEFGHIJK"

_Reader = Callable[[re.Match[str]], dict[str, str | None]]
_READERS: list[tuple[re.Pattern[str], Facts, _Reader]] = []


def asset_of(kind: str) -> str:
    """What the tickers in a file of this kind stand for: cds, rate or security."""
    return _ASSETS.get(kind, "security")


def _ticker(vendor: str, asset: str, pattern: str) -> Callable[[_Reader], _Reader]:
    def register(reader: _Reader) -> _Reader:
        _READERS.append((re.compile(pattern, re.IGNORECASE), {"vendor": vendor, "asset": asset}, reader))
        return reader

    return register


@lru_cache(maxsize=16384)
def read_ticker(text: str) -> Facts:
    """The facts in `text`, or none. `asset` is cds, rate, security, or other for a series of no use here."""
    if len(text) < 400:
        for pattern, origin, reader in _READERS:
            if (match := pattern.fullmatch(text)) and (facts := reader(match)):
                return origin | {fact: value for fact, value in facts.items() if value}
    return {}


def ticker_of_kind(text: str, kind: str) -> Facts:
    """As `read_ticker`, except that outside rates a bare code such as SONIA or USSW5 is somebody's name."""
    facts = read_ticker(text)
    return {} if facts.get("asset") == "rate" != asset_of(kind) and text.isalnum() else facts


def _named_groups(match: re.Match[str]) -> dict[str, str | None]:
    return dict(match.groupdict())


_SENIORITY, _CLAUSE = "SNR|SEN|SUB|SLA|SNP|SEC|JSUB", "(?:CR|MM|MR|XR)(?:14)?"
_SIGN = f"[A-Z]?[$£€]|E|Y|SK|SF|NK|{_CODES}"
_TENOR = r"(?P<tenor>\d{1,2} ?(?:M|Y|YR|Years?|Months?))"
_ticker(
    "Bloomberg",
    "cds",
    rf"(?:security: ?)?(?P<subject>.+?) CDS (?P<currency>[A-Z]{{3}}) (?P<tier>SR|SUB|SLA|SNP|SEC) {_TENOR}"
    r"(?: (?P<clause>D14|D03))?(?:[ @](?!Corp|PRC)(?P<source>[A-Z0-9]{3,4}))?(?: ?<?(?:Corp|Curncy)>?)?",
)(_named_groups)
_ticker(
    "Datastream",
    "cds",
    rf"(?P<subject>.+?)(?= (?:{_SENIORITY}|{_CLAUSE}(?:14)?) )"
    rf"(?: (?P<tier>{_SENIORITY}))?(?: (?P<clause>{_CLAUSE})(?:14)?)?(?: (?P<early_currency>{_SIGN}))?"
    rf" {_TENOR}(?: CDS)?(?: ?\(?(?P<currency>{_SIGN})\)?)?(?: CDS)?"
    r"(?: ?(?:DEAD|DISC)[^-]*(?:- (?!CDS)[^-]*)?)?(?: ?- (?P<field>.+))?",
)(
    lambda match: (
        match.groupdict() | {"currency": match["currency"] or match["early_currency"], "early_currency": None}
    )
)
_ticker(
    "ICE",
    "cds",
    r"(?P<subject>.+)\.(?P<tier>[A-Z0-9]{6})\.(?P<currency>[A-Z]{3})\.(?P<clause>[A-Z]{2}(?:14)?)"
    r"\.(?P<coupon_bp>\d+)\.(?P<tenor>\d{4}-\d\d-\d\d)",
)(_named_groups)
_ticker(
    "Investing.com",
    "cds",
    rf"(?P<subject>.+?) CDS {_TENOR} (?P<currency>USD|EUR)"
    r"(?: Bond Yield)? (?:Historical Data|Overview)(?: ?\(\d+\))?",
)(_named_groups)


@_ticker("Bloomberg", "cds", r"C(\w+?)([12])([UEJ])(\d{1,2})(?: (?!Curncy)(\w{3,4}))? (?:Curncy|Corp|Index)")
def _bloomberg_short_cds(match: re.Match[str]) -> dict[str, str | None]:
    tier, currency = "senior" if match[2] == "1" else "subordinated", _SHORT_CURRENCIES[match[3].upper()]
    return {
        "subject": match[1],
        "tier": tier,
        "currency": currency,
        "tenor": f"{match[4]}Y",
        "source": match[5],
    }


@_ticker(
    "Refinitiv",
    "cds",
    r"(\w+?)(6M|[123]0Y|15Y|\dY)(US|EU|GB|JP)([A-Z])([CMRX])=[A-Z]{1,2}(?: Overview| \(.*)?",
)
def _refinitiv_cds(match: re.Match[str]) -> dict[str, str | None]:
    code, tenor, currency, tier, clause = (part.upper() for part in match.groups())
    return {
        "subject": code,
        "tenor": tenor,
        "currency": _SHORT_CURRENCIES[currency],
        "tier": {"A": "senior", "S": "subordinated"}.get(tier, f"ric_{tier}"),
        "clause": {"C": "CR", "M": "MM", "R": "MR", "X": "XR"}[clause],
    }


def _rate(currency: str, type_: str, tenor: str, **more: str) -> dict[str, str | None]:
    return {"currency": currency, "type": type_, "tenor": tenor, **more}


def _fixing(family: str, tenor: str = "") -> dict[str, str | None]:
    index = family + tenor.upper().lstrip("0")
    return _rate(_INDEX_CURRENCIES[family], "deposit", tenor or "1D", index=index)


def _parameter(name: str, compounding: str, **more: str) -> dict[str, str | None]:
    return {"currency": "EUR", "parameter": name.lower(), "compounding": compounding, **more}


@_ticker("ECB", "rate", r".*?\bB\.U2\.EUR\.4F\.(G_N_[AC])\.SV_C_YM\.(\w+)\)?")
def _ecb_curve(match: re.Match[str]) -> dict[str, str | None]:
    issuers = "AAA issuers" if match[1].upper() == "G_N_A" else "all issuers"
    item, _, tenor = match[2].upper().partition("_")
    if re.fullmatch("BETA[0-3]|TAU[12]", item):
        return _parameter(item, "continuous", edition=issuers)
    if item in ("SR", "PY") and tenor:
        return _rate(
            "EUR", "zero" if item == "SR" else "par", tenor, compounding="continuous", edition=issuers
        )
    return {"asset": "other"}


@_ticker("ECB", "rate", r".*?\bB\.EU000A2X2A25\.(\w+)\)?")
def _ecb_short_term_rate(match: re.Match[str]) -> dict[str, str | None]:
    return _fixing("ESTR") if match[1].upper() == "WT" else {"asset": "other"}


@_ticker("ECB", "rate", r".*?\b([DBMQA])\.U2\.EUR\.RT\.MM\.EURIBOR(\d+[WMY])D_\.\w+\)?")
def _ecb_euribor(match: re.Match[str]) -> dict[str, str | None]:
    # A month's average is no day's fixing.
    return _fixing("EURIBOR", match[2]) if match[1].upper() in "DB" else {"asset": "other"}


@_ticker(
    "Bloomberg",
    "cds",
    rf"(.+ CDSI (?:GEN|S\d+)) {_TENOR}(?: V\d+)?( PRC)?(?: \w{{3,4}})??(?: (?:Corp|Curncy|Index))?",
)
def _bloomberg_credit_index(match: re.Match[str]) -> dict[str, str | None]:
    index = index_named(match[1])
    return {
        "subject": index.name if index else match[1],
        "tenor": match["tenor"],
        "quoted_as": match[3] and "price",
    }


@_ticker("Bundesbank", "other", r"BB\w{3}\..*_FLAGS")
def _of_no_use(match: re.Match[str]) -> dict[str, str | None]:
    return {"asset": "other"}


@_ticker("Bundesbank", "rate", r"(?:BBSIS\.)?[DM]\.I\.(ZST|ZAR)\.(\w+)\.EUR\.S1311\.B\.A604\.(\w+)\..*")
def _bundesbank_curve(match: re.Match[str]) -> dict[str, str | None]:
    item = match[2].upper()
    if re.fullmatch("B[0-3]|T[12]", item):
        return _parameter(("beta" if item[0] == "B" else "tau") + item[1], "annual")
    if years := re.fullmatch(r"R(\d\d)([X\d])X", match[3].upper()):
        tenor = f"{years[1]}.{years[2].replace('X', '0')}Y"
        return _rate("EUR", "zero" if match[1].upper() == "ZST" else "par", tenor, compounding="annual")
    return {"asset": "other"}


@_ticker("Bundesbank", "rate", r"BBK01\.WT320([1-6])")
def _bundesbank_old_parameter(match: re.Match[str]) -> dict[str, str | None]:
    return _parameter(("beta0", "beta1", "beta2", "tau1", "beta3", "tau2")[int(match[1]) - 1], "annual")


@_ticker("Bundesbank", "rate", r"(?:BBIG1\.)?D\.D0\.EUR\.MMKT\.EURIBOR\.([WM])(\d\d)\..*")
def _bundesbank_euribor(match: re.Match[str]) -> dict[str, str | None]:
    return _fixing("EURIBOR", match[2] + match[1])


@_ticker("Federal Reserve", "rate", r"SVEN(Y|PY|F|1F)(\d\d)")
def _fed_curve(match: re.Match[str]) -> dict[str, str | None]:
    type_ = {"Y": "zero", "PY": "par"}.get(match[1].upper())
    return _rate("USD", type_, f"{match[2]}Y", compounding="continuous") if type_ else {"asset": "other"}


@_ticker("Federal Reserve", "rate", r"(?:H15/H15/)?RIFLGFC([MY])(\d\d)_N\.\w+")
def _fed_h15(match: re.Match[str]) -> dict[str, str | None]:
    return _rate("USD", "par", match[2] + match[1])


@_ticker("FRED", "rate", r"(DGS|THREEFY)(\d\d?)(MO)?")
def _fred_yield(match: re.Match[str]) -> dict[str, str | None]:
    return _rate("USD", "par" if match[1].upper() == "DGS" else "zero", match[2] + ("M" if match[3] else "Y"))


@_ticker("US Treasury", "rate", r"BC_(\d+(?:_5)?)_?(MONTH|YEAR)")
def _treasury_yield(match: re.Match[str]) -> dict[str, str | None]:
    return _rate("USD", "par", match[1].replace("_", ".") + match[2])


@_ticker("", "rate", r"ZC(\d{1,2})(00|25|50|75)YR")
def _canadian_zero_rate(match: re.Match[str]) -> dict[str, str | None]:
    """The Bank of Canada counts hundredths of a year. It writes decimals, unlike the other publishers."""
    return _rate("CAD", "zero", f"{match[1]}.{match[2]}Y")


@_ticker("Riksbank", "rate", r"SE(?: ?GVB ?(\d+Y)C?| ?TB ?(\d+M)(?:BENCHC?)?|DP(\d+[WM])STIBOR\w*)")
def _riksbank_rate(match: re.Match[str]) -> dict[str, str | None]:
    if match[3]:
        return _fixing("STIBOR", match[3])
    return _rate("SEK", "par", match[1]) if match[1] else _rate("SEK", "deposit", match[2])


_YELLOW_KEY = r"(?: \w{3,4})?(?: (?:Curncy|Index))?"


@_ticker(
    "Bloomberg",
    "rate",
    rf"(USOSFR|EESWE|EUSWE|(?:US|BP|SK|SF|JY)SO|BPSWS|EUSA|[A-Z]{{2}}SW)(\d*)([A-KZ]?){_YELLOW_KEY}",
)
def _bloomberg_swap(match: re.Match[str]) -> dict[str, str | None]:
    code, count, letter = (part.upper() for part in match.groups())
    currency = _SHORT_CURRENCIES.get(code[:2])
    if not currency or not (count or letter):
        return {}
    months = 12 * int(count or 0) + (_MONTH_LETTERS.find(letter) + 1 if letter else 0)
    tenor = f"{count}W" if letter == "Z" else f"{months}M"
    return _rate(currency, "swap" if code.endswith(("SW", "SA")) else "ois", tenor)


@_ticker("Bloomberg", "rate", r"(USGG|GDBR|GSGB|GUKG)(\d+)(M|YR?)?(?: Index)?")
def _bloomberg_government(match: re.Match[str]) -> dict[str, str | None]:
    currency = {"USGG": "USD", "GDBR": "EUR", "GSGB": "SEK", "GUKG": "GBP"}[match[1].upper()]
    return _rate(currency, "par", match[2] + (match[3] or "Y"))


@_ticker("Bloomberg", "rate", r"(EUR0|US00|STIB|NIBOR)(\d\d?[WM]) Index")
def _bloomberg_fixing(match: re.Match[str]) -> dict[str, str | None]:
    family = {"EUR0": "EURIBOR", "US00": "USDLIBOR", "STIB": "STIBOR"}.get(match[1].upper(), "NIBOR")
    return _fixing(family, match[2])


@_ticker("Refinitiv", "rate", r"(US|DE|SE|GB)(\d+[MY])T=(?:RR|X)?")
def _refinitiv_government(match: re.Match[str]) -> dict[str, str | None]:
    return _rate({"US": "USD", "DE": "EUR", "SE": "SEK", "GB": "GBP"}[match[1].upper()], "par", match[2])


@_ticker(
    "Refinitiv", "rate", r"(USD|EUR|GBP|SEK|CHF|NOK)(?:(SROIS|EST|OIS)|[AS][BM][36][ELSO]|IRS)(\d+[WMY])=\w*"
)
def _refinitiv_swap(match: re.Match[str]) -> dict[str, str | None]:
    return _rate(match[1].upper(), "ois" if match[2] else "swap", match[3])


@_ticker("", "rate", r"(?:(\d+[WMY])[ _-]?)?(EURIBOR|STIBOR|NIBOR)(?:[ _-]?(\d+ ?[WMY]))?(?:D=)?")
def _term_fixing(match: re.Match[str]) -> dict[str, str | None]:
    tenor = (match[1] or match[3] or "").replace(" ", "")
    return _fixing(match[2].upper(), tenor) | ({} if tenor else {"tenor": None})


@_ticker("", "rate", rf"(SOFR|ESTR|€STR|SWESTR|SONIA|EONIA|EFFR|{'|'.join(_OVERNIGHT_CODES)})(?: Index)?")
def _overnight_fixing(match: re.Match[str]) -> dict[str, str | None]:
    code = match[1].upper().replace("€", "E")
    return _fixing(_OVERNIGHT_CODES.get(code, code))


_ticker(
    "Bloomberg", "security", r"(?:/isin/)?(?P<subject>[A-Z]{2}[A-Z0-9]{9}\d)(?:[@ ]\w+)? (?:Corp|Govt|Equity)"
)(_named_groups)
_ticker("Bloomberg", "security", r"(?P<subject>.+ \d\d/\d\d/\d+|[A-Z]{2}\d{6,7}) (?:Corp|Govt)")(
    _named_groups
)
_ticker("Bloomberg", "security", r"(?P<subject>\S+)(?: [A-Z]{2})? Equity")(_named_groups)
