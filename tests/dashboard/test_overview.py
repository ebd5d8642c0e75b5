import re
from contextlib import closing

import pytest
from sqlalchemy import event

from benchmarks.dashboard import PAGES, fill_book
from monitor.dashboard.wording import CAVEATS, number, signed
from monitor.marks import Mark
from monitor.store.database import Database
from tests.support.command import Clnmon
from tests.support.dashboard import ODD_ID, client_of, records, words

ODD_CELL = f"'{ODD_ID}"  # as a spreadsheet gets it


def listed(client, **arguments):
    return [row["note_id"] for row in records(client.get("/", query_string=arguments | {"format": "csv"}))]


def test_each_note_has_its_state(client):
    states = {row["note_id"]: row["state"] for row in records(client.get("/?format=csv"))}
    assert states == {
        **dict.fromkeys(("CHEAP", ODD_CELL), "tracking"),
        **dict.fromkeys(("OLD", "ZERO", "SLICE", ".."), "unquoted"),
        "DEAR": "friction",
        "REPAID": "matured",
        "ORPHAN": "unpriced",
        "FUTURE": "unissued",
        "BUST": "defaulted",
    }


def test_the_figures_are_those_of_the_view_at_each_notes_last_quote(client, book_on_both):
    history = book_on_both.query("SELECT * FROM note_history WHERE market_price > 0 ORDER BY date")
    last = history.groupby("note_id").tail(1).set_index("note_id")
    ranking = {row["note_id"]: row for row in records(client.get("/?format=csv"))}
    page = words(client.get("/"))
    for note_id in ("DEAR", "CHEAP", "OLD"):
        row, expected = ranking[note_id], last.loc[note_id]
        assert row["date"] == expected["date"]
        for name in ("mispricing", "mispricing_pct", "mispricing_bp", "mispricing_with_issuer_pct"):
            assert float(row[name]) == pytest.approx(expected[name])
        assert f"{expected['market_price']:.2f} {expected['model_price']:.2f}" in page
    assert re.search(rf"{last.loc['OLD', 'mispricing_pct']:.2f}% [\d./ ]+ 28 Mar", page)


def test_the_widest_gap_comes_first_but_an_old_one_after_all_current_ones(client):
    ranking = records(client.get("/?format=csv&sort=-gap"))
    gaps = [abs(float(row["mispricing_pct"])) for row in ranking[:4]]
    assert [row["note_id"] for row in ranking[:4]] == ["CHEAP", "DEAR", ODD_CELL, "OLD"]
    assert gaps[3] > gaps[0] > gaps[1] > gaps[2]


def test_searching_filtering_and_sorting(client):
    assert listed(client, q="acme 2029") == listed(client, issuer="Bank") == ["DEAR"]
    assert listed(client, q="ANGSTROM") == ["OLD"]
    assert listed(client, q="%2f") == [ODD_CELL]
    assert listed(client, state="unpriced") == ["ORPHAN"]
    assert listed(client, state="attention", sort="note") == ["DEAR", "BUST"]
    assert listed(client, sort="maturity")[0] == "REPAID"
    assert listed(client, sort="market_price")[:2] == ["OLD", "CHEAP"]
    assert listed(client, sort="-market_price")[2:4] == ["CHEAP", "OLD"]  # and no empty cell before them
    assert listed(client, sort="__class__") == listed(client)
    assert "No note matches" in words(client.get("/?q=nothing+like+it&page=-3"))


def test_attention_names_what_is_open_with_the_gravest_note_first(own_book):
    own_book.configure("[alerts]\nmispricing_limit_pct = 5")
    own_book.invoke("run")
    with client_of(own_book) as client:
        page = words(client.get("/"))
    attention = page[page.index("Needs attention") : page.index("Notes 11")]
    expected = [
        "Not watched",
        "BUST (5% Jun 2029) Bust defaulted on 29 May.",
        "Acme 5% 2029 Followed 12% of its CDS moves since 13 May; usually 95%.",
        "CHEAP (5% Jun 2029) Passed its 5% limit",
    ]
    assert sorted(expected, key=attention.index) == expected


def test_a_muted_note_needs_no_attention(own_book):
    own_book.configure("[alerts.notes.DEAR]\nmuted_until = 2024-06-30")
    with client_of(own_book) as client:
        assert listed(client, state="attention", sort="note") == ["BUST"]


def test_a_simulated_home_says_so_on_every_page_and_in_every_file(book):
    with client_of(book, simulated=True) as client:
        for page in ("/", "/notes/DEAR", "/entities", "/entities/Acme", "/operations", "/missing"):
            assert "All prices are simulated" in client.get(page).text
        for page in ("/", "/notes/DEAR", "/entities/Acme"):
            reply = client.get(f"{page}?format=csv")
            assert "simulated" in reply.headers["Content-Disposition"]
            assert {row["simulated"] for row in records(reply)} == {"True"}
        assert "clnmon_simulated 1\n" in client.get("/metrics").text


def test_an_empty_home_says_what_to_do_next(clnmon_on_both):
    clnmon = clnmon_on_both
    with client_of(clnmon) as client:
        assert "clnmon init creates them" in words(client.get("/"))
        assert client.get("/healthz").status_code == 503
        clnmon.invoke("init")
        assert "clnmon import notes FILE" in words(client.get("/"))
        assert "clnmon import cds FILE" in words(client.get("/entities"))
        assert "Nothing has run yet" in words(client.get("/operations"))
        assert "clnmon_notes 0\n" in client.get("/metrics").text
        file = clnmon.home / "notes.csv"
        file.write_text(
            "note_id,references,currency,issue_date,maturity,coupon_pct\nA,B,EUR,2020-01-15,2030-01-15,4"
        )
        clnmon.invoke("import", "notes", file)
        assert "The notes' terms ✓ Loaded" in words(client.get("/"))
        assert "no history yet" in words(client.get("/notes/A"))
        assert "no hazard curve for this name yet" in words(client.get("/entities/B"))


def test_the_pages_of_a_large_book_hold_each_note_once(tmp_path, database):
    fill_book(database, notes=120, days=5)
    with client_of(Clnmon(tmp_path, database.url.render_as_string(False))) as client:
        pages = [re.findall(r'href="/notes/(\w+)"', client.get(f"/?page={n}").text) for n in (1, 2, 3, 99)]
        assert [len(page) for page in pages] == [50, 50, 20, 20]
        assert pages[0] + pages[1] + pages[2] == listed(client)
        assert 'href="?q=xs&amp;page=2#notes"' in client.get("/?q=xs").text


def test_no_page_of_the_book_works_harder_for_a_longer_history(tmp_path, migrated_file):
    def instructions(days):
        clnmon, counts = Clnmon(tmp_path / str(days)), dict.fromkeys(PAGES, 0)
        (clnmon.home / "clnmon.db").write_bytes(migrated_file.read_bytes())
        with closing(Database(clnmon.database_url)) as database:
            fill_book(database, notes=60, days=days)

        def tick():
            counts[page] += 1

        with client_of(clnmon) as client:
            engine = client.application.extensions["backend"].database.engine
            event.listen(engine, "connect", lambda driver, _: driver.set_progress_handler(tick, 10))
            # Operations and metrics look for sources in a fixed number of quotes, more than these hold.
            for page in set(PAGES) - {"/operations", "/metrics"}:
                client.get("/healthz")
                counts[page] = 0
                assert client.get(page).status_code == 200
        return counts

    short, long = instructions(80), instructions(400)
    assert short["/"] > 1000
    assert long == pytest.approx(short, rel=0.1)


def test_postgres_looks_up_each_note_and_never_reads_a_whole_history(postgres, tmp_path):
    clnmon, plans = Clnmon(tmp_path, postgres.new_database(with_schema=True)), []
    with closing(Database(clnmon.database_url)) as database:
        fill_book(database, notes=300, days=40)

    def explain(_connection, cursor, statement, parameters, *_):
        if "ORDER BY valuations.date DESC" in statement or "ORDER BY credit_curves.date DESC" in statement:
            plans.append(str(cursor.execute(f"EXPLAIN {statement}", parameters).fetchall()))

    with client_of(clnmon) as client:
        event.listen(
            client.application.extensions["backend"].database.engine, "before_cursor_execute", explain
        )
        client.get("/entities")
    assert len(plans) == 2
    assert not re.findall(r"Seq Scan on (valuations|friction_days|price_quotes|credit_curves)", str(plans))


def test_numbers_and_caveats_in_words():
    assert [number(1234.567), number(-0.001), signed(-0.001), signed(0.5, 1, "%")] == [
        *("1,234.57", "0.00", "0.00", "+0.5%")
    ]
    assert number(None) == number(float("nan")) == "\N{EN DASH}"
    assert set(CAVEATS) == set(Mark)
