from datetime import date

from monitor.feeds.files import ReadOptions, read_table
from monitor.store.inputs.rows import store_rows
from tests.support.command import query


def test_import_again_correct_and_withdraw(clnmon, tmp_path):
    file = tmp_path / "[bold]volvo.csv"
    file.write_text("Datum;Niveau\n13.05.2024;1,20\n14.05.2024;-1,25\n15.05.2024;1,30\n", encoding="utf-16")
    options = ("--entity", "Volvo", "--tenor", "60m", "--unit", "percent", "--column", "Niveau=spread_bp")
    shown = clnmon("import", "cds", file, file, *options).stdout
    for part in ("[bold]volvo.csv, row 3", "decimal comma", "day first", "2 new", "nothing new; 2 unchanged"):
        assert part in shown
    assert len(clnmon.query("SELECT * FROM data_issues")) == 1

    file.write_text("date,entity,tenor,spread_bp\n2024-05-13,Volvo,5Y,999\n")
    assert "1 replaced, 0 unchanged, as import 2" in clnmon("import", "cds", file).stdout
    assert "Earlier rows restored: 1" in clnmon("withdraw", 2).stdout
    quotes = clnmon.query("SELECT date, entity, tenor, spread_bp FROM cds_history ORDER BY date")
    assert quotes.to_numpy().tolist() == [
        ["2024-05-13", "Volvo", "5Y", 120],
        ["2024-05-15", "Volvo", "5Y", 130],
    ]


def test_a_refused_file_stores_nothing_and_the_next_one_loads(clnmon, tmp_path):
    (tmp_path / "bad.csv").write_text("date,entity,close\n2024-05-13,A,10\n2024-05-14,A,ten\n")
    (tmp_path / "good.csv").write_text("date,entity,close\n2024-05-13,B,10\n")
    done = clnmon(
        "import", "equity", *(tmp_path / name for name in ("bad.csv", "absent.csv", "good.csv")), status=2
    )
    assert "bad.csv, row 3: 'ten' in column 'close' is not a number" in done.stderr
    assert "2 of 3 files refused" in done.stderr
    assert clnmon.query("SELECT entity FROM equity_history").entity.tolist() == ["B"]


def test_a_dry_run_says_what_it_understood_and_touches_nothing(clnmon, tmp_path):
    (tmp_path / "rates.csv").write_text("Date,3 Mo,10 Yr\n05/03/2024,5.45,4.5\n")
    shown = clnmon("import", "curves", tmp_path / "rates.csv", "--dry-run").stdout
    for part in ("US Treasury", "month first", "percent", "3M, 10Y", "USD", "2 of curves"):
        assert part in shown
    assert [path.name for path in tmp_path.iterdir()] == ["rates.csv"]


def test_an_issue_with_no_date_of_its_own_is_not_repeated_on_a_later_day(database):
    content = b"date,entity,close\n2024-05-13,A,10\n2099-01-01,A,10\n,A,11\n"
    for today in (date(2024, 5, 14), date(2024, 5, 20)):
        (reading,) = read_table(content, "shares.csv", "equity", ReadOptions(), today)
        with database.write() as connection:
            store_rows(connection, "equity", reading.rows, "shares.csv", reading.findings)
    assert sorted(query(database, "SELECT kind FROM data_issues").kind) == ["future_date", "impossible_row"]
