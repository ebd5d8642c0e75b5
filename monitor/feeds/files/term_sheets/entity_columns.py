"""What tables of companies call their columns."""

from datetime import date

from monitor.feeds.files.term_sheets.form import (
    CLASS_HEADERS,
    COMPANY_HEADERS,
    DAY_HEADERS,
    NOTE_HEADERS,
    RATING_HEADERS,
    SECTOR_HEADERS,
    TICKER_HEADERS,
    Form,
)

# In the order in which a file of CDS quotes names its entities, so that the two agree.
ENTITY_HEADERS = (
    f"{TICKER_HEADERS} symbol referenceentity references reference entityname referenceentityname constituent"
    f" issuer {COMPANY_HEADERS} name shortname longname emittent unternehmen referenzschuldner bolag nom namn"
)
AGENCIES = {
    "standard_and_poors": "sp sprating rtgsp spissuerrating rtgspltlcissuercredit sandp snp standardpoors",
    "moodys": "moody moodysrating moodyrating rtgmoody rtgmdyissuer moodysissuerrating",
    "fitch": "fitchrating rtgfitch rtgfitchltissuerdefault fitchissuerrating",
    "dbrs": "dbrsrating rtgdbrs morningstardbrs",
    "scope": "scoperating",
}
ENTITIES = Form(
    "entities",
    "an entity",
    dict.fromkeys(("entity", "rating", "sector", "region", *AGENCIES), str)
    | dict.fromkeys(("note_id", "tier", "asset_class", "maturity"), str)
    | {"date": date},
    {
        "entity": ENTITY_HEADERS,
        "rating": f"{RATING_HEADERS} issuerrating ltrating longtermrating bonitat notation kreditbetyg",
        "sector": SECTOR_HEADERS,
        "region": "geography country countryofrisk cntryofrisk domicile location land standort pays",
        **AGENCIES,
        "note_id": " ".join(word for word in NOTE_HEADERS.split() if word not in ("id", "note")),
        "tier": "seniority paymentrank",
        "asset_class": CLASS_HEADERS,
        "maturity": "maturitydate falligkeit",
        "date": f"{DAY_HEADERS} ratingdate",
    },
)
