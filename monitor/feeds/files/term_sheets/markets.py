"""The usual conventions of each bond market, and how a government's bonds are recognised."""

import re
from datetime import date
from typing import NamedTuple

from monitor.feeds.files.cells import fold, plain
from monitor.identifiers import scheme_of

UNITED_STATES = "United States"
US_THIRTY_360 = "30/360 SIA"  # which treats the end of February as the 30th only for coupons at month ends
# Regular settlement of US corporate bonds, by SEC rule 15c6-1.
US_TWO_DAYS_FROM = date(2017, 9, 5)
US_ONE_DAY_FROM = date(2024, 5, 28)


class Conventions(NamedTuple):
    frequency: int = 1
    day_count: str = "ACT/ACT"
    calendar: str | None = None
    settlement_days: int = 2
    ex_coupon_days: int | None = None


_BY_CURRENCY = {
    "USD": Conventions(2, US_THIRTY_360, "US"),
    "EUR": Conventions(calendar="TARGET"),
    "GBP": Conventions(calendar="GB"),
    "CHF": Conventions(1, "30E/360", "CH"),
    "SEK": Conventions(1, "30E/360", "SE"),
    "NOK": Conventions(1, "30E/360", "NO"),
    "DKK": Conventions(calendar="DK"),
    "CAD": Conventions(2, "ACT/365 Canadian", "CA"),
    "AUD": Conventions(2, calendar="AU"),
    "NZD": Conventions(2, calendar="NZ"),
    "JPY": Conventions(2, "ACT/365F", "JP"),
}
# Where a government's bonds in its own currency differ from companies'.
_BY_GOVERNMENT = {
    (UNITED_STATES, "USD"): Conventions(2, "ACT/ACT", "US", 1),
    ("United Kingdom", "GBP"): Conventions(2, "ACT/ACT", "GB", 1, 6),
    ("Italy", "EUR"): Conventions(2, "ACT/ACT", "TARGET"),
    ("Japan", "JPY"): Conventions(2, "ACT/365F", "JP", 1),
}


class _Government(NamedTuple):
    country_code: str
    name: str
    tickers: str
    titles: str  # a pattern for its bonds' names


_GOVERNMENTS = (
    _Government("US", UNITED_STATES, "T B S SP TF TII WIT WIB UST", r"^(u\.?s\.?|united states) treasury"),
    _Government("GB", "United Kingdom", "UKT UKTI UKTB UKS UKTS UKTR", r"\bgilt\b|uk treasury|^treasury \d"),
    _Government("DE", "Germany", "DBR DBRI OBL OBLI BKO BUBILL", r"bundes(rep|obl|anleihe|schatz)"),
    _Government("FR", "France", "FRTR OAT BTF", r"france \(govt|french republic"),
    _Government("IT", "Italy", "BTPS BTP BOTS CCTS", r"buoni (poliennali|ordinari)"),
    _Government("ES", "Spain", "SPGB SPGBEI SGLT", r"bonos y oblig"),
    _Government("NL", "Netherlands", "NETHER DTB", r"netherlands government"),
    _Government("BE", "Belgium", "BGB", r"belgium kingdom"),
    _Government("AT", "Austria", "RAGB", r"republic of austria"),
    _Government("PT", "Portugal", "PGB", r"obrigacoes do tesouro"),
    _Government("FI", "Finland", "RFGB", r"finnish government"),
    _Government("IE", "Ireland", "IRISH", r"ireland government"),
    _Government("GR", "Greece", "GGB", r"hellenic republic"),
    _Government("SE", "Sweden", "SGB SGBI", r"swedish government"),
    _Government("NO", "Norway", "NGB", r"norwegian government"),
    _Government("DK", "Denmark", "DGB DGBI", r"kingdom of denmark"),
    _Government("CH", "Switzerland", "SWISS", r"switzerland \(govt"),
    _Government("CA", "Canada", "CAN CTB", r"canadian government"),
    _Government("AU", "Australia", "ACGB ACGBI", r"australian government"),
    _Government("JP", "Japan", "JGB JGBI JTDB", r"japan \(\d+ year"),
)
INFLATION_TICKERS = frozenset(["TII", "UKTI", "DBRI", "OBLI", "SPGBEI", "SGBI", "DGBI", "ACGBI", "JGBI"])
FLOATER_TICKERS = frozenset(["TF", "CCTS"])
_BY_TICKER = {ticker: each for each in _GOVERNMENTS for ticker in each.tickers.split()}
_US_TREASURY_CODE = re.compile(r"(US)?912[5-8]")
_GOVERNMENT_CLASS = re.compile(r"\bgovt\b|government(?!.(related|guarant))|^treasur|sovereign|staatsanleihe")
_LONGEST_COMPANY_TICKER = 5


def conventions_of(currency: str, government: str | None) -> Conventions:
    return _BY_GOVERNMENT.get((government or "", currency)) or _BY_CURRENCY.get(currency, Conventions())


def is_us_security(code: str) -> bool:
    return scheme_of(code) == "cusip" or (scheme_of(code) == "isin" and code.upper().startswith("US"))


def is_treasury(codes: list[str]) -> bool:
    return any(_US_TREASURY_CODE.match(code.upper()) and scheme_of(code) for code in codes)


def government_of(codes: list[str], ticker: str, title: str, classes: str) -> str | None:
    """The name to price a government's bond on; None for a company's bond.

    `title` is the bond's or its issuer's name, and `classes` whatever the row says of its class or sector.
    """
    if is_treasury(codes):
        return UNITED_STATES
    countries = {code[:2].upper() for code in codes if scheme_of(code) == "isin"}
    is_stated, known = bool(_GOVERNMENT_CLASS.search(plain(classes))), _BY_TICKER.get(ticker.upper())
    for each in _GOVERNMENTS:
        if countries <= {each.country_code} and re.search(each.titles, plain(title)):
            return each.name
    # Only US Treasuries, which are known by their codes, have tickers that are sure to be companies' too.
    if known and (is_stated or (known.name != UNITED_STATES and countries == {known.country_code})):
        return known.name
    if not is_stated:
        return None
    is_own_name = len(ticker) > _LONGEST_COMPANY_TICKER or re.search(rf"\b{fold(ticker)}", plain(title))
    return (ticker or title) if is_own_name else title or f"{ticker} Govt"


def is_government_ticker(text: str) -> bool:
    return text.upper() in _BY_TICKER
