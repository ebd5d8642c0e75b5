"""Eleven notes that Nordea sold in 2012, from Axelsson and Renström (2013), tables I to III."""

from typing import NamedTuple

ISSUER = "Nordea"
LAST_DAY = "2013-02-21"  # where the paper's sample ends


class SwedishNote(NamedTuple):
    """All pay three-month STIBOR and a margin. The last four figures are means over the sample."""

    reference: str
    issue_date: str
    maturity: str
    margin_pct: float
    issuer_correlation: float
    cds_bp: float
    volume: float
    mispricing_pct: float

    def terms(self) -> dict[str, object]:
        return floater(self.reference, self.reference, self.issue_date, self.maturity, self.margin_pct)


def floater(
    note_id: str, references: str, issue_date: str, maturity: str, margin_pct: float
) -> dict[str, object]:
    return {
        "note_id": note_id,
        "name": f"{note_id} {maturity[:4]}",
        "references": references,
        "issuer": ISSUER,
        "currency": "SEK",
        "issue_date": issue_date,
        "maturity": maturity,
        "coupon_pct": margin_pct,
        "index": "STIBOR3M",
        "frequency": 4,
        "business_day": "following",
    }


SWEDISH_NOTES = (
    SwedishNote("ArcelorMittal", "2012-09-11", "2017-10-20", 5.05, 0.26, 444, 232, 2.50),
    SwedishNote("Carlsberg", "2012-03-09", "2017-04-20", 2.10, 0.13, 112, 107, 0.60),
    SwedishNote("Ericsson", "2012-03-08", "2017-04-20", 2.25, 0.18, 160, 120, 1.19),
    SwedishNote("Metso", "2012-06-07", "2017-07-20", 2.05, 0.22, 154, 34, 1.40),
    SwedishNote("Nokia", "2012-03-07", "2017-04-20", 3.35, 0.14, 789, 254, 6.43),
    SwedishNote("Stena", "2012-03-05", "2017-04-20", 5.45, 0.22, 642, 465, 4.87),
    SwedishNote("StoraEnso", "2012-03-05", "2017-04-20", 3.60, 0.18, 367, 334, 2.83),
    SwedishNote("Telefonica", "2012-09-11", "2017-10-20", 4.05, 0.20, 282, 42, 2.77),
    SwedishNote("UPM-Kymmene", "2012-06-07", "2017-07-20", 3.55, 0.21, 324, 62, 2.83),
    SwedishNote("Volkswagen", "2012-06-07", "2017-07-20", 2.15, 0.23, 109, 58, 0.87),
    SwedishNote("Volvo", "2012-03-07", "2017-04-20", 2.35, 0.20, 183, 230, 1.36),
)
