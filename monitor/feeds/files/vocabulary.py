"""What vendors, and people in four languages, call each column.

Words are folded to letters and digits. Within a role the native name comes first, and an earlier word wins
over a later one when a file has both.
"""

from typing import Any

from monitor.feeds.files.cells import fold


def _ranks(words: str) -> dict[str, int]:
    return {word: rank for rank, word in enumerate(dict.fromkeys(words.split()))}


DATE_WORDS = _ranks(
    "date dates datum data fecha tradedate exchangedate quotedate pricedate pricingdate valuationdate"
    " asofdate asof clearingdate businessdate closedate observationdate effectivedate eventdate reportdate"
    " datadate calcdate newdate datetime timestamp timeperiod handelstag handelsdag stichtag kursdatum"
    " datedecotation seance dtyyyymmdd day tag dag jour period periode zeit time dt"
    " tarih tanggal 日期 executiondate trdexctndt"
)
# Dates that say something else than when a value was quoted.
OTHER_DATES = _ranks(
    "maturity maturitydate issuedate startdate enddate expiry expirydate falligkeit echeance"
)
# In the date column, beside a header row that holds names.
NAME_CAPTIONS = _ranks("name ticker tickers security symbol symbols instrument ric isin entity code")

_NAMES = (
    "security securities instrument instrumentname ric ticker symbol tic referenceentity entityname reference"
    " issuer company name shortname companyname emittent unternehmen emetteur entite societe nom bolag namn"
    " referenzschuldner sovereign"
)
_SERIES = (
    "key serieskey bbkid seriesid series serie security securities instrument ric ticker symbol figi name"
)
_LAST = (
    "close closingprice closeprice pxlast lastprice last closelast officialclose schlusskurs schluss zuletzt"
    " letzter letzterpreis kurs preis dernier derniercours cloture coursdecloture cours prix senaste senast"
    " stangningskurs stangning slutkurs pris ultimo cierre chiusura zamkniecie trdprc1 priceclose"
    " simdi terakhir 收盘 收盘价 終値 kurszamkniecia"
)
_MID = "mid midline midprice pricemid pxmid mittelkurs mitte milieu mittkurs"
_ANY = "value obsvalue quote level wert valeur varde"
_BID = "bid bidprice pxbid pricebid geld geldkurs achat kop kopkurs"
_ASK = "ask askprice pxask priceask offer offerprice brief briefkurs vente salj saljkurs"
_ADJUSTED = "adjclose adjustedclose adjusted adjcloseprice adjustedclosingprice cloturejustee clotureajustee"
_TENOR = "tenor tenors term laufzeit restlaufzeit duree maturite loptid pillar"
_MATURITY = "maturity maturitydate falligkeit echeance forfallodag forfall enddate"
_SOURCE = "source pricingsource provider dealer quelle fournisseur kalla"
_CURRENCY = "currency ccy crncy curr wahrung waehrung devise valuta"
_RATE = (
    "ratepct rate percentrate midrate ratemid yield midyield fixing interestrate zins zinssatz satz rendite"
    f" taux rendement ranta {_MID} price {_LAST} {_ANY}"
)
_RATES = {"rate_pct": _RATE, "bid": f"bidrate bidyield {_BID}", "ask": f"askrate askyield {_ASK}"}
_CURVE = {
    "subject": f"curve curvename curveid kurve zinskurve courbe kurva {_SERIES}",
    "currency": _CURRENCY,
    "parameter": "parameter param",
    "compounding": "compounding",
}
_ENTITY = f"entity {_NAMES} isin"

# The role "subject" is the kind's entity, note, curve or index.
_ROLES: dict[str, dict[str, str]] = {
    "cds": {
        "subject": f"{_ENTITY} redcode country land pays",
        "tenor": _TENOR,
        "maturity": _MATURITY,
        "spread_bp": (
            "spreadbp parspread parspreadmid parmidspread midspread midspreadclose spreadmid spread"
            " spreads premmid premiummid trmidspread trparmidspread premium pramie prime premie ecart sm"
            f" {_MID} {_LAST} {_ANY} rate"
        ),
        "quoted_spread_bp": "quotedspreadbp quotedspread convspread convspreard conventionalspread",
        "upfront_pct": "upfrontpct upfront upfrontmid pointsupfront puf ptsupfront ptsupf upf",
        "price": "price cleanprice eodprice",
        "coupon_bp": "couponbp coupon runningcoupon fixedcoupon cpn kupon kupong",
        "recovery_pct": (
            "recoverypct recovery recoveryrate assumedrecovery realrecovery rr erlosquote verwertungsquote"
            " recouvrement tauxderecouvrement atervinning atervinningsgrad"
        ),
        "bid_bp": f"bidbp bidspread spreadbid parspreadbid prembid sb {_BID}",
        "ask_bp": f"askbp askspread spreadask parspreadask offerspread premoffer premask {_ASK}",
        "source": _SOURCE,
        "currency": _CURRENCY,
        "tier": "tier seniority rank rang",
        "clause": "docclause clause restructuring restructuringtype",
        "primary_curve": "primarycurve",
        "primary_coupon": "primarycoupon",
        "rating": "rating avrating averagerating compositerating",
        "sector": "sector",
        "region": "region",
    },
    "curves": {
        **_CURVE,
        **_RATES,
        "tenor": _TENOR,
        "maturity": _MATURITY,
        "type": "type curvetype ratetype instrumenttype typ",
    },
    "svensson": {**_CURVE, "rate_pct": f"{_ANY} {_LAST}"},
    "fixings": {
        "subject": f"index indexname benchmark indice {_SERIES} ratetype type",
        "tenor": _TENOR,
        **_RATES,
    },
    "prices": {
        "subject": f"noteid note isin idisin cusip wkn bond anleihe obligation {_NAMES} figi id",
        "price": (
            f"price cleanprice marketprice {_LAST} {_MID} dirtyprice {_ANY} rptdpr tradeprice"
            " eodprice endofday"
        ),
        "bid": _BID,
        "ask": _ASK,
        "volume": (
            "volume totalvolume pxvolume vol stuecke stucke stuck stuckzahl volym totalvolym antal volumen"
            " wolumen"
        ),
        "source": _SOURCE,
        "time": "time tradetime executiontime trdexctntm uhrzeit zeit heure tid",
        "size": (
            "size quantity tradesize tradequantity nominal amount tradeamount notionalamount entrdvolqt"
            " asciirptdvoltx"
        ),
        "status": "status tradestatus trcst actiontype",
        "as_of": "asofcd asofindicator asof",
        "trade_id": "tradeid transactionid msgseqnb disseminationidentifier",
        "original_id": "originalid originaltradeid origtradeid origmsgseqnb originaldisseminationidentifier",
        "asset_class": "assetclass anlageklasse",
    },
    "equity": {
        "subject": _ENTITY,
        "close": f"{_ADJUSTED} {_LAST} price shareprice stockprice aktienkurs aktiekurs {_MID} {_ANY}",
        "bid": _BID,
        "ask": _ASK,
    },
    "events": {
        "subject": _ENTITY,
        "event": "event eventtype type ereignis evenement handelse",
        "outcome": "value rating recovery recoverypct finalprice wert valeur varde",
    },
    "options": {
        "subject": _ENTITY,
        "tenor": _TENOR,
        "vol_50d_pct": "vol50dpct vol50d",
        "vol_25d_pct": "vol25dpct vol25d",
    },
    "balance": {
        "subject": _ENTITY,
        "debt": "debt totaldebt",
        "shares": "shares sharesoutstanding",
        "short_term_debt": "shorttermdebt",
    },
}
WORDS: dict[str, dict[str, tuple[str, int]]] = {
    kind: {word: (role, rank) for role, words in roles.items() for word, rank in _ranks(words).items()}
    for kind, roles in _ROLES.items()
}
for _kind in ("cds", "curves", "fixings", "prices", "equity"):
    WORDS[_kind] |= dict.fromkeys(("field", "fields", "datatype"), ("field", 0))
SUBJECT_OPTIONS = {"entity": "entity", "note_id": "note", "curve": "curve", "index": "index"}
MAIN_ROLE = {
    "cds": "spread_bp",
    "curves": "rate_pct",
    "svensson": "rate_pct",
    "fixings": "rate_pct",
    "prices": "price",
    "equity": "close",
    "events": "event",
    "options": "vol_50d_pct",
    "balance": "debt",
}
# A terminal's last price of a CDS is its spread in basis points.
MARKET_QUOTES = frozenset(
    f"price premmid sm midspreadclose trmidspread trparmidspread {_LAST} {_MID} {_BID} {_ASK}".split()
)

AMOUNTS = frozenset(["value", "wert", "valeur", "varde"])  # a quote, or else a sum of money

# As exchanges shorten their field names: `closePx`, `ClsPric`.
ABBREVIATIONS = {
    **dict.fromkeys(("px", "pr", "prc", "pric"), "price"),
    "cls": "close",
    "opn": "open",
    "hgh": "high",
    "lw": "low",
    "qty": "quantity",
}

# Headers of figures that stand beside the quotes, or in their place, and would otherwise pass for names.
_OF_SECURITIES = (
    r"(.* )?(yield( to \w+)?|yld|yt[mwc]|[zgi]?(spread|sprd)|oas|asw|duration|accrued( interest)?|market cap)"
    r"( (mid|bid|ask|last))?"
)
NOT_QUOTES = {
    "prices": _OF_SECURITIES,
    "equity": r"(.* )?(market|mkt) cap\w*",
    "cds": r"(.* )?(hazard( rates?)?|prob(abili\w+)?( .*)?|dv01|cs01)",
    "curves": r"df|(discount|diskont|diskontierungs|abzinsungs) ?fa[ck]tor.*|(forward|fwd)( ?rates?)?",
}

# A header that ends in one of these, such as `Volvo high`, is not the quote.
OTHER_FIELDS = _ranks("open high low volume change chg return adjusted adjclose yield rating")
# Columns that come with quotes and are never the quote, nor the name of what is quoted.
_BYSTANDERS = (
    "ignore open high low openingprice highprice lowprice averageprice openprice pxopen pxhigh pxlow change"
    " chg net netchange pctchange chgpct1d chgnet1d return returns logreturn turnover trades openint flow"
    " vwap dividends stocksplits capitalgains accrued duration erster hoch tief eroffnung eroffnungskurs"
    " veranderung umsatz ouv ouverture plushaut plusbas variation oppning oppningskurs oppen hogst lagst"
    " hogsta lagsta omsattning avslut otwarcie najwyzszy najnizszy per count rating avrating impliedrating"
    " compositedepth compositelevel depth year month week id no nr row unnamed total average mean comment"
    " comments notes remarks flag flags status"
)
_KNOWN = frozenset([*_BYSTANDERS.split(), *DATE_WORDS]) | {
    word for words in WORDS.values() for word, (role, _) in words.items() if role != "size"
}


def is_known_header(label: Any) -> bool:
    """Whether it is a word for some column of some kind, and so not the name of an entity or a note."""
    return fold(label) in _KNOWN
