"""The price verification pack goes out once a period."""

import io
from datetime import date

import openpyxl
import pytest

from jobs.report_mail import due_periods
from monitor.store.operations import outbox


@pytest.mark.parametrize(
    ("every", "priced_to", "mailed", "due"),
    [
        ("month", "2024-08-29", "2024-07-31", []),
        ("month", "2024-08-30", "2024-07-31", ["2024-08-31"]),  # a Friday
        ("month", "2024-09-02", "2024-08-31", []),
        ("month", "2024-10-01", "2024-07-31", ["2024-08-31", "2024-09-30"]),
        ("month", "2024-10-01", "2022-07-31", ["2024-09-30"]),
        ("month", "2024-10-01", None, ["2024-09-30"]),
        ("week", "2024-08-29", "2024-08-18", ["2024-08-25"]),
        ("week", "2024-08-30", "2024-08-25", ["2024-09-01"]),
        ("day", "2024-09-02", "2024-08-29", ["2024-08-30", "2024-09-02"]),
        ("day", "2024-08-30", "2024-09-02", []),
    ],
)
def test_the_periods_that_are_due(every, priced_to, mailed, due):
    found = due_periods(every, date.fromisoformat(priced_to), mailed and date.fromisoformat(mailed))
    assert list(map(str, found)) == due


@pytest.mark.slow
def test_each_month_is_mailed_once_through_a_kill_and_an_outage(book, smtp, monkeypatch):
    book.clnmon.configure('[report]\nto = "valuation@example.com"')
    book.clnmon.env |= smtp.env()
    queue = outbox.queue_message

    def die_after_queueing(*arguments):
        queue(*arguments)
        raise KeyboardInterrupt

    with monkeypatch.context() as patch:
        patch.setattr(outbox, "queue_message", die_after_queueing)
        book.clnmon.invoke("run", status=130)
    smtp.stop()
    book.run()  # to 12 February
    smtp.start()
    book.feed(13)  # to 29 February
    book.run()
    january, february = (each.message for each in smtp.inbox("valuation@example.com"))
    assert [part.get_filename() for part in january.iter_attachments()] == [
        "price-verification-2024-01-31.xlsx",
        "price-verification-2024-01-31.html",
    ]
    workbook, page = (part.get_content() for part in february.iter_attachments())
    cells = {
        cell for sheet in openpyxl.load_workbook(io.BytesIO(workbook)) for row in sheet.values for cell in row
    }
    assert "A1" in cells and "29 Feb 2024" in page and "Feb" in february["Subject"]
