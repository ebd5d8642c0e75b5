"""Takes the words out of a table's header, shuffles its columns and adds decoys."""

import csv
import io
from datetime import date, timedelta

from monitor.errors import InputError
from tests.support.tables import read, values

FOREIGN_WORDS = """
    päivä hinta määrä nimi tunnus korko arvo laji erä kausi árfolyam összeg név nap fajta érték lejárat
    дата цена объём имя вид ставка 価格 銘柄 数量 区分 期間 日付 τιμή όνομα είδος ποσό siku bei jina aina
"""
_FOREIGN_HEADERS = [
    f"{word}{ending}" for word in FOREIGN_WORDS.split() for ending in ("", " uusi", " teljes")
]
STYLES = ("meaningless", "foreign", "none")
DECOYS = {
    "row number": lambda random, row: row + 1,
    "amount": lambda random, row: random.randrange(1_000_000, 90_000_000, 7),
    "change": lambda random, row: round(random.uniform(-2, 2), 3),
    "like a price": lambda random, row: round(random.uniform(90, 110), 3),
    "constant text": lambda random, row: "desk copy",
    "remark": lambda random, row: random.choice(["", "", "checked", "late"]),
    "flag": lambda random, row: random.choice("YN"),
    "date ahead": lambda random, row: date(2031, 1, 15) + timedelta(random.randrange(3000)),
    "date long past": lambda random, row: date(1991, 1, 15) + timedelta(random.randrange(3000)),
    "empty": lambda random, row: "",
}
_JUDGED = {
    "cds": ("date", "entity", "tenor", "spread_bp", "recovery_pct"),
    "curves": ("date", "curve", "tenor", "rate_pct", "type"),
    "fixings": ("date", "index", "rate_pct"),
    "prices": ("date", "note_id", "price"),
    "equity": ("date", "entity", "close"),
}


def as_csv(rows):
    csv.writer(text := io.StringIO()).writerows(rows)
    return text.getvalue().encode()


def scrambled(header, rows, style, random, kept=()):
    """`kept` are headers that are data, such as tenors, and so stay unless there is to be no header."""
    decoys = random.sample(list(DECOYS), 2)
    table = [[*row, *(DECOYS[decoy](random, at) for decoy in decoys)] for at, row in enumerate(rows)]
    order = random.sample(range(len(header) + 2), len(header) + 2)
    words = random.sample(_FOREIGN_HEADERS, len(order)) if style == "foreign" else [f"k{at}q" for at in order]
    labels = [
        header[at] if at < len(header) and header[at] in kept else word
        for at, word in zip(order, words, strict=True)
    ]
    return as_csv([labels] * (style != "none") + [[row[at] for at in order] for row in table])


def outcomes(header, rows, kind, options, random, rounds, kept=()):
    """For each scrambled copy, True if it gives the table's own rows and False if it is refused."""

    def judged(content):
        reading = read(content, kind, **options)
        columns = _JUDGED.get(kind, reading.rows.columns)
        if kind == "cds":  # 40 is what an empty recovery means
            reading.rows["recovery_pct"] = reading.rows["recovery_pct"].fillna(40)
        return values(reading, *columns)

    expected = judged(as_csv([header, *rows]))
    for style in STYLES * rounds:
        content = scrambled(header, rows, style, random, kept)
        try:
            found = judged(content)
        except InputError as error:
            assert "--" in str(error) or "there is no column" in str(error), f"No doubt is named: {error}"
            yield False
        else:
            assert found == expected, f"Misread:\n{content.decode()[:600]}"
            yield True
