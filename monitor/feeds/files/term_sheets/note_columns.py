"""Which column of a sheet of notes is which: by its header, else by what it holds."""

import re
from datetime import date
from difflib import get_close_matches
from typing import Any

import numpy as np

from monitor.dates.conventions import DayCount
from monitor.errors import InputError
from monitor.feeds.files.cells import fold, quoted, text_of
from monitor.feeds.files.dates import DateReader
from monitor.feeds.files.ledger import Ledger
from monitor.feeds.files.options import ReadOptions
from monitor.feeds.files.term_sheets import call_styles, contents
from monitor.feeds.files.term_sheets.contents import Cells, are_dates, mostly
from monitor.feeds.files.term_sheets.features import maturity_type
from monitor.feeds.files.term_sheets.form import (
    CLASS_HEADERS,
    COMPANY_HEADERS,
    NOTE_HEADERS,
    SECTOR_HEADERS,
    TICKER_HEADERS,
    Form,
    is_descriptive,
)
from monitor.feeds.files.term_sheets.table import RecordTable, take_identifiers
from monitor.notes.terms.conventions import CallStyle, CouponType, Quote, Structure, Tier
from monitor.notes.terms.note_terms import TERMS
from monitor.notes.terms.spellings import NO, YES
from monitor.security_names import security_named

_REFERENCE_HEADERS = (
    "reference referenceentity referenceentities entity referenzschuldner referensbolag refentity"
    " referenceentityname entitedereference"
)
# Read from vendors' lists in order to work terms out, and not stored.
CLUES: dict[str, type] = {
    **dict.fromkeys(("ticker", "company", "asset_class", "product", "sector", "status", "subordinated"), str),
    **dict.fromkeys(("call_price", "put_price", "margin_bp", "duration"), float),
    **dict.fromkeys(("yield_to_maturity", "yield_to_worst", "yield_to_call"), float),
    "put_date": date,
    "market_value": str,
    "discrete": str,
    "call_frequency": str,  # a term too, once a word such as `Anytime` has been read
}
_OTHER_HEADERS = {
    "note_id": NOTE_HEADERS,
    "name": "notename description bezeichnung nom namn securityname bondname holdingname holdings shortname",
    "references": _REFERENCE_HEADERS,
    "weights": "weight",
    "issuer": "emittent emetteur",
    "currency": (
        "ccy crncy wahrung devise valuta principalcurrency issuecurrency marketcurrency localcurrency"
        " currencycode curr denominationcurrency marktwahrung denomination tradingbasecurrency divisa moneda"
    ),
    "issue_date": (
        "issued issuedt emissionsdatum emissionstag datedemission emissionsdag startdate issuancedate"
        " firstissuedate originalissuedate dateofissue offeringdate ausgabedatum dataemissione"
        " fechadeemision subscriptionpaymentduedate effectivedate gultigkeitsdatum"
    ),
    "accrual_start": "accfirst intaccdt dateddate accrualdate interestaccrualdate zinslaufab",
    "maturity": (
        "maturitydate falligkeit echeance forfallodag finalmaturity maturitydt matdate redemptiondate duedate"
        " falligkeitsdatum endfalligkeit faelligkeit datedecheance scadenza vencimiento forfall"
    ),
    "first_coupon_date": "firstcoupon firstcpndt cpnfirst firstinterestdate ersterzinstermin",
    "last_coupon_date": "penultimatecpndt penultimatecoupondate",
    "coupon_pct": (
        "coupon couponrate cpn kupon kupong couponratepct couponpercent currentcoupon interestrate zinssatz"
        " nominalzins zinskupon cedola cupon tauxducoupon kupongranta couponyield rate"
    ),
    "coupon_type": "cpntype cpntyp couponclass interesttype ratetype coupondefinition kupontyp",
    "frequency": (
        "couponfrequency cpnfreq couponfreq paymentfrequency interestfrequency interestpaymentfrequency freq"
        " couponsperyear zinsperiode kuponfrequenz"
    ),
    "day_count": "dcc daycountconvention daycntdes daycountbasis daycounttype daycountfraction zinsmethode",
    "business_day": "businessdayconvention",
    "settlement_days": "dayssettle daystosettle settledays",
    "recovery_pct": "recovery recoveryrate",
    "issuer_recovery_pct": "issuerrecovery",
    "tier": "seniority rank paymentrank senioritytype securitylevel ranking rang",
    "callable": "mtytyp mtytype maturitytype iscallable call callflag redeemable kundbar",
    "perpetual": "isperpetual",
    "call_date": "nextcalldate nxtcalldt nextcall firstcalldate firstcalldtissuance firstcall parcalldate",
    "calls": "callschedule",
    "call_style": call_styles.STYLE_HEADERS,
    "call_frequency": call_styles.FREQUENCY_HEADERS,
    "discrete": call_styles.DISCRETE_HEADERS,
    "quote": "pricetype quotetype quotation quoteconvention priceconvention",
    "puts": "putschedule",
    "amortisation": "amortization amortisationschedule amortizationschedule sinkschedule",
    "index": "resetidx resetindex floatingindex floaterindex referencerate referenceindex couponindex",
    "float_from": "floaterstartdate fltstartdate floatstartdate",
    "margin_pct": "margin quotedmargin floatermargin couponmargin",
    "margin_bp": "fltspread floaterspread floatspread marginbps",
    "floor_pct": "floor cpnfloor couponfloor",
    "cap_pct": "cap cpncap couponcap",
    "issue_price": "issuepx offeringprice",
    "redemption_pct": "redemption redempval",
    "amount_outstanding": "amtout amtoutstanding outstandingamount issuesize amountissued amtissued",
    "ticker": TICKER_HEADERS,
    "company": COMPANY_HEADERS,
    "asset_class": CLASS_HEADERS,
    "product": (
        "type securitytype securitytyp instrumenttype bondtype producttype issuetype debttype calctypdes"
        " calculationtype collattyp collateraltype"
    ),
    "sector": SECTOR_HEADERS,
    "subordinated": "issubordinated nachrangig nachrang subordinate",
    "status": "securitystatus assetstatus",
    "call_price": "nextcallprice nxtcallpx firstcallprice",
    "put_date": "nextputdate nxtputdt firstputdate",
    "put_price": "nextputprice nxtputpx",
    "market_value": "marktwert mktval mktvalue",
    "yield_to_maturity": "ytm",
    "yield_to_worst": "ytw",
    "yield_to_call": "ytc",
}
NOTES = Form(
    "notes", "a note", {name: term.cell.stored_as for name, term in TERMS.items()} | CLUES, _OTHER_HEADERS
)

_WEIGHT = re.compile("weight|gewicht|percent|offund")
_NEAR_MISS = 0.82
_HIGHEST_USUAL_COUPON_PCT = 20


def is_bond_list(table: RecordTable) -> bool:
    """Whether it lists bonds as a vendor or a fund does, and so does not rely on our defaults."""
    if table.is_native("note_id"):
        return False
    if "references" not in table or is_holdings(table) or ("ticker" in table and "asset_class" in table):
        return True
    label = table.label(table.position("references"))
    return (NOTES.column_named(label) or ("",))[0] in ("ticker", "company", "issuer", "name")


def is_holdings(table: RecordTable) -> bool:
    labels = [] if table.header is None else table.sheet.cells[table.header]
    has_weights = any(_WEIGHT.search(fold(label)) for label in labels)
    return "market_value" in table and (has_weights or "asset_class" in table)


def settle_columns(table: RecordTable, options: ReadOptions, ledger: Ledger) -> None:
    """Raises InputError if a term that every note needs has no column, or a column is in doubt."""
    table.drop_unless("currency", lambda cells: not contents.are_numbers(cells))  # a denomination
    if not table.is_native("tier"):
        table.drop_unless("tier", contents.are_words)  # a rank may be a place in a league table
    if not table.is_native("quote"):
        table.drop_unless("quote", contents.words_for(Quote))  # it may be `Percent` or `Bid`
    if options.update:
        _settle_update(table)
        return
    take_identifiers(table)
    table.take_fitting("day_count", contents.words_for(DayCount))
    table.take_fitting("callable", _are_maturity_types)
    table.take_fitting("call_style", contents.words_for(CallStyle))
    if is_bond_list(
        table
    ):  # in a sheet of credit-linked notes, these may describe the issuer or the recovery
        table.take_fitting("tier", contents.words_for(Tier))
        table.take_fitting("coupon_type", contents.words_for(CouponType))
        _drop_lookalikes(table)
    _refuse_near_misses(table)
    if not table.is_native("note_id"):
        _take_by_contents(table, options, ledger)
    _require_columns(table, options)


def _settle_update(table: RecordTable) -> None:
    take_identifiers(table)
    if is_holdings(table):
        _drop_lookalikes(table)
    _refuse_near_misses(table)
    table.require("note_id")
    if sum(name in table for name in (*TERMS, "call_price", "put_date", "margin_bp")) < 2:
        raise InputError(table.says("there is no column of terms to update, beside note_id."))


def _are_maturity_types(cells: Cells) -> bool:
    texts = [text_of(cell) for cell in cells]
    return contents.are_words(cells) and mostly(
        texts, lambda text: text.casefold() not in (*YES, *NO) and maturity_type(text) is not None
    )


def _drop_lookalikes(table: RecordTable) -> None:
    """Headers that are terms in our own sheets, and something else in a list of bonds."""
    if not table.is_native("weights") and not table.is_mapped("weights"):
        table.claims.pop("weights", None)
    table.drop_unless("structure", contents.words_for(Structure))
    for name in ("index", "quote"):
        table.drop_unless(name, contents.are_words)
    # One fund's effective date is the day of issue, and another's the day on which it expects repayment.
    ends = [table.cells(table.position(name)) for name in ("maturity", "call_date") if name in table]
    for rank, at in table.claims.get("issue_date", []).copy():
        cells = table.cells(at)
        if rank > 0 and any(are_dates(cells[(cells == end) & (cells != "")].tolist()) for end in ends):
            table.claims["issue_date"].remove((rank, at))
            table.ignored.add(at)


def _refuse_near_misses(table: RecordTable) -> None:
    """A term that is dropped takes its default, and the note is then priced wrongly with no sign of it."""
    unused = {fold(name): name for name in TERMS if name not in table}
    for at in table.unknown():
        label = table.label(at)
        if NOTES.column_named(label) or (is_bond_list(table) and is_descriptive(label)):
            continue
        if close := get_close_matches(fold(label), unused, n=1, cutoff=_NEAR_MISS):
            meant = unused[close[0]]
            cure = f"Correct it, or give {table.option(at, meant)} or {table.option(at, 'ignore')}."
            raise InputError(
                table.says(f"notes have no column {quoted(label)}. Did you mean '{meant}'? {cure}")
            )


def _take_by_contents(table: RecordTable, options: ReadOptions, ledger: Ledger) -> None:
    for at in table.fitting(contents.are_security_names)[:1]:
        table.take("note_id", at)
    if not options.currency:
        table.take_fitting("currency", contents.are_currencies)
    if "maturity" not in table:
        _take_dates(table, options, ledger)
    table.take_fitting("coupon_pct", _are_coupons)
    names = [at for at in table.positions("note_id") if contents.are_security_names(table.sample(at))]
    if names and "ticker" not in table:
        tickers = {name.ticker for cell in table.cells(names[0]) if (name := security_named(text_of(cell)))}
        table.take_fitting("ticker", lambda cells: mostly(cells, tickers.__contains__))
    if not (options.entity or names or _has_reference(table)):
        table.take_fitting("company", contents.are_words)
    if (
        table.header is None
        or sum(map(table.is_guessed, ("currency", "maturity", "coupon_pct", "company"))) > 1
    ):
        table.refuse_leftovers(_could_be_a_term, "frequency, settlement_days, first_coupon_date or issuer")


def _are_coupons(cells: Cells) -> bool:
    """Coupons are mostly whole eighths or twentieths; yields are not, and frequencies are whole numbers."""
    if not contents.numbers_between(0, _HIGHEST_USUAL_COUPON_PCT)(cells):
        return False
    values = contents.numbers_in(cells, _HIGHEST_USUAL_COUPON_PCT)
    return bool(np.mean(np.isclose(values * 40, np.round(values * 40))) > 0.5 and (values % 1).any())


def _take_dates(table: RecordTable, options: ReadOptions, ledger: Ledger) -> None:
    """The maturity is each row's last date. One other column, all of it in the past, is the issue date."""
    if not (found := table.fitting(contents.are_dates)):
        return
    columns = [table.cells(at) for at in found]
    reader = DateReader(columns, ledger.latest_day, options.date_order)
    days = np.array([reader.read(column, ahead=True) for column in columns])
    last = [at for at, own in zip(found, days, strict=True) if not (days > own).any()]
    if len(last) != 1:
        raise table.doubt("maturity", last or found)
    today, is_only = np.datetime64(ledger.latest_day), len(found) == 1
    if is_only and not (days > today).any():  # it may as well be the issue date
        return
    table.take("maturity", last[0])
    if len(found) == 2 and "issue_date" not in table:
        other = 1 - found.index(last[0])
        if not (days[other] > today).any() and len(table.sample(found[other])) > 1:
            table.take("issue_date", found[other])


def _could_be_a_term(cells: Any) -> bool:
    """Anything but another bond's code, or an amount of money."""
    is_amount = contents.are_numbers(cells) and bool((contents.numbers_in(cells) > 1000).all())
    return bool(cells) and not (
        contents.are_identifiers(cells) or is_amount or contents.are_row_numbers(cells)
    )


def _has_reference(table: RecordTable) -> bool:
    sources = ("references", "ticker", *(("company", "issuer", "name") if is_bond_list(table) else ()))
    return any(name in table for name in sources)


def _require_columns(table: RecordTable, options: ReadOptions) -> None:
    is_listed = is_bond_list(table)
    has_security_names = any(
        contents.are_security_names(table.sample(at)) for at in table.positions("note_id")
    )
    is_met = {
        "note_id": bool(options.note),
        "references": bool(options.entity) or _has_reference(table) or (is_listed and has_security_names),
        "currency": bool(options.currency),
        "issue_date": is_listed or "accrual_start" in table,
        "maturity": "perpetual" in table,
        "coupon_pct": "index" in table and ("margin_pct" in table or "margin_bp" in table),
    }
    absent = [name for name, met in is_met.items() if not met and name not in table]
    stand_ins = {"references": "--entity NAME", "currency": "--currency CODE"}
    is_enough = set(absent) <= stand_ins.keys()
    table.require(*absent, option=" and ".join(stand_ins[name] for name in absent if is_enough))
