"""Several trades a day become the day's last price and its volume."""

from datetime import datetime

import pytest

from tests.support.tables import read, refusal, values, workbook

HEADER = "Date,Time,Quantity,Price,Status"
TRADES = ["09:30:00,1000,99.1,T", "15:00:00,2000,99.5,T", "11:00:00,4000,99.3,T"]


def day_of(*rows, header=HEADER):
    reading = read("\n".join([header, *(f"2024-05-13,{row}" for row in rows)]) + "\n", "prices", note="N")
    assert not reading.findings
    (day,) = values(reading, "price", "volume")
    return day


@pytest.mark.parametrize(
    ("more", "price", "volume"),
    [
        ([], 99.5, 7000),
        (["15:00:00,2000,99.5,T"], 99.5, 9000),
        (["15:00:00,3000,99.6,T"], 99.6, 10_000),
        (["4:10 PM,1MM+,99.7,T"], 99.7, 1_007_000),
        (["15:00:00,2000,99.5,Cancel"], 99.3, 5000),
        (["16:20:00,2000,99.5,Cancel"], 99.3, 5000),
        (["16:00:00,500,89.5,Cancelled"], 99.5, 7000),
        (["15:00:00,2000,99.45,Correction"], 99.45, 7000),
        (["15:00:00,2000,99.5,C", "15:00:00,3000,99.4,R"], 99.4, 8000),
        (["15:00:00,3000,99.5,C"], 99.5, 8000),
        (["11:00:00,4000,99.25,Cancel", "11:00:00,4000,99.25,Correction"], 99.5, 11_000),
    ],
    ids=[
        *("plain", "two alike", "the larger of one moment", "a capped size", "a cancellation that repeats"),
        *("a later cancellation", "a trade marked cancelled", "a correction", "as TRACE does it"),
        *("a C that corrects", "a marked trade and its correction"),
    ],
)
@pytest.mark.parametrize("order", [1, -1], ids=["down", "up"])
def test_a_day(more, price, volume, order):
    assert day_of(*[*TRADES, *more][::order]) == (price, volume)


def test_an_amendment_finds_its_trade_by_its_number():
    header = f"{HEADER},Trade ID,Original ID"
    trades = [f"{trade},{number}," for number, trade in enumerate(TRADES, 1)]
    assert day_of(*trades, "17:00:00,,,Cancel,4,2", header=header) == (99.3, 5000)
    assert day_of(*trades, "15:01:00,2500,99.4,Correction,4,2", header=header) == (99.4, 7500)


def test_a_day_whose_only_trade_is_cancelled_has_no_price():
    text = f"{HEADER}\n2024-05-13,{TRADES[0]}\n2024-05-14,{TRADES[1]}\n2024-05-14,15:00:00,2000,99.5,Cancel\n"
    assert values(read(text, "prices", note="N"), "date") == [("2024-05-13",)]


def test_the_time_may_be_in_the_dates_cell():
    rows = [[datetime(2024, 5, 13, hour), price, 1000] for hour, price in ((16, 99.5), (9, 99.1))]
    reading = read(workbook({"Sheet1": [["Timestamp", "Price", "Volume"], *rows]}), "prices", note="N")
    assert values(reading, "price", "volume") == [(99.5, 2000)]


def test_a_rare_status_that_is_not_known_is_reported():
    text = "\n".join([HEADER, *(f"2024-05-13,{row}" for row in [*TRADES, "16:00:00,1,50,Peruttu"])])
    assert [each.kind for each in read(text, "prices", note="N").findings] == ["unknown_status"]


def test_rows_of_one_day_with_no_time_are_not_blended():
    rows = "".join(f"2024-05-13,{at},1000,{99 + at / 100}\n" for at in range(12))
    text = "Date,Seq,Quantity,Price\n" + rows
    assert "different values" in refusal(text, "prices", note="N")
    assert values(read(text, "prices", note="N", columns={"Seq": "time"}), "price", "volume") == [
        (99.11, 12_000)
    ]


def test_a_holdings_quantity_is_no_volume_and_a_repeated_day_counts_once():
    assert day_of("5000,99.5,ACTV", header="Date,Quantity,Price,Status") == (99.5, None)
    assert day_of("17:30,700,99.5", "17:30,700,99.5", header="Date,Time,Volume,Price") == (99.5, 700)


@pytest.mark.parametrize(
    ("header", "words"), [("status", "AXC"), ("comment", ["", "corrected", "cancelled"])]
)
def test_daily_prices_are_not_cancelled_by_a_flag_or_a_remark(header, words):
    rows = "".join(f"2024-05-{13 + at},N,99,{word}\n" for at, word in enumerate(words))
    assert len(read(f"date,note_id,price,{header}\n{rows}", "prices").rows) == 3


def test_trades_with_no_times_give_the_mean_weighted_by_size():
    rows = "2024-05-13,B,10000,99\n2024-05-13,S,30000,100\n2024-05-14,B,5000,98.5\n"
    reading = read(f"Trade Date,Side,Quantity,Price\n{rows}", "prices", note="N")
    assert values(reading, "date", "price", "volume") == [
        ("2024-05-13", 99.75, 40_000),
        ("2024-05-14", 98.5, 5000),
    ]
