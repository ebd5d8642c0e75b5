"""A name's rating, sector and region, in one vocabulary whoever wrote them."""

import re
from functools import cache
from typing import NamedTuple

from monitor.credit.ratings import rating_notch

FINANCIALS, EUROPE, EASTERN_EUROPE = "Financials", "Europe", "Eastern Europe"
# Markit's sectors and regions. The first pattern that is found at the start of a word decides.
_SECTORS = {
    "Government": "gov|sovereign|agenc|municipal|local auth|supra|public sector|treasur",
    FINANCIALS: "financ|bank|insur|broker|asset manag|reits?\\b|real estate",
    "Healthcare": "health|pharma|biotech|medical",
    "Telecommunications": "telec|communication|wireless",
    "Technology": "tech|software|semicond|information",
    "Utilities": "utilit|electric\\b|electricity|natural gas|water",
    "Energy": "energy|oil|pipeline|midstream",
    "Basic Materials": "basic|material|chemical|metal|mining|paper|steel",
    "Consumer Services": "consumer (serv|cycl|disc)|retail|media|leisure|travel|gaming|airline",
    "Consumer Goods": "consumer|food|beverage|tobacco|auto",
    "Industrials": "industr|capital goods|transport|aerospace|construct|machin",
}
_REGIONS = {
    EASTERN_EUROPE: "e eur|east(ern)? eur|cee\\b|russia|poland|hungary|czech|romania|bulgaria"
    "|croatia|ukraine|turk",
    "Latin America": "lat(in)? ?am|south america|caribbean|brazil|mexico|chile|colombia|peru"
    "|argentina|panama",
    "North America": "n amer|north ?am|americas?$|na$|usa?$|u s\\b|united states|canada",
    EUROPE: "eu|w eur|emea$|nordic|scandinav|uk$|gb$|united kingdom|great britain|ireland|german"
    "|france|ital|spain|portugal|netherlands|belgium|luxembourg|switzerland|austria|sweden|norway|denmark"
    "|deutschland|de$|finland|iceland|greece",
    "Oceania": "oceania|australia|new zealand",
    "India": "india",
    "Asia": "asia|apac|japan|china|hong kong|(south )?korea|singapore|taiwan|malaysia|thailand"
    "|indonesia|philipp",
    "Middle East": "middle ?east|mena$|gulf|israel|saudi|qatar|united arab|uae",
    "Africa": "africa|egypt|nigeria|morocco",
}


class Profile(NamedTuple):
    """The notch is 0 and the texts are empty where they are not known."""

    notch: int
    sector: str
    region: str


@cache
def profile_of(rating: str, sector: str, region: str) -> Profile:
    notch = rating_notch(rating)
    return Profile(int(notch) if notch > 0 else 0, _one_of(_SECTORS, sector), _one_of(_REGIONS, region))


def _one_of(patterns: dict[str, str], text: str) -> str:
    """A word that is not known is a class of its own."""
    words = " ".join(re.findall(r"[^\W_]+", text.casefold()))
    return next((name for name, pattern in patterns.items() if re.search(rf"\b(?:{pattern})", words)), words)
