import base64
import io
from datetime import date

import numpy as np
import pytest
from PIL import Image

from monitor.alerts import charts
from monitor.alerts.alert import Alert, Kind
from monitor.alerts.charts import Series, draw_chart, round_ticks
from monitor.alerts.report import build_report
from monitor.marks import Mark
from tests.support.desk import day

HOSTILE = '<img src=x onerror="alert(1)">{{ 7*7 }}\r\nBcc: x@example.com =?utf-8?q?=0ABcc:_y?= Åbo'


def part(message, subtype):
    return message.get_body((subtype,)).get_content()


def images(message):
    return {each["Content-ID"][1:-1]: each.get_content() for each in message.walk() if each["Content-ID"]}


def test_a_note_gets_a_sentence_figures_a_link_and_an_inline_chart(desk):
    desk.add_notes("XS 1/2#?", name="Acme 2030")
    desk.configure('base_url = "https://cln.example.com/risk/"')
    desk.set_episodes("XS 1/2#?", (33, 40, None))
    desk.step(count=2, market=101.5, cds=215.0)
    message = desk.mail()[-1]
    assert message["Subject"] == "Acme 2030 has stopped following its CDS"
    for body in (part(message, "plain"), part(message, "html")):
        for expected in (
            "Followed 12% of its CDS moves since 15 Feb; usually 95%.",
            "101.50",
            "+1.50 (+1.5%)",
        ):
            assert expected in body
        assert "215 bp" in body and "https://cln.example.com/risk/notes/XS%201%2F2%23%3F" in body
    ((content_id, png),) = images(message).items()
    assert f'src="cid:{content_id}"' in part(message, "html") and png.startswith(b"\x89PNG")
    assert all(not each.defects for each in message.walk())


def test_figures_of_a_later_day_than_the_sentence_say_so(desk):
    desk.step(count=2, market={"A": [110.0, 112.0]}, marks=[0, int(Mark.CDS_SUSPECT)])
    text = part(desk.mail()[-1], "plain")
    assert "Quoted at 110.00 on 26 Feb" in text and "Market (27 Feb): 112.00" in text


def test_names_from_files_stay_text(desk):
    desk.add_notes(HOSTILE, name=HOSTILE, references=HOSTILE)
    desk.step(count=2, market={HOSTILE: 110.0}, cds={HOSTILE: [200.0, 300.0]})
    message = desk.mail()[-1]
    assert message["Bcc"] is None and message["Subject"].isprintable()
    assert message["Subject"].startswith('<img src=x onerror="alert(1)">{{ 7*7 }} Bcc: x@example.com')
    html = part(message, "html")
    assert "<img src=x" not in html and "&lt;img src=x" in html and "{{ 7*7 }}" in html and "Åbo" in html
    assert all(path.read_bytes().isascii() for path in (desk.path / "mail").iterdir())


def test_simulated_prices_are_called_so(desk):
    desk.configure("simulated = true")
    desk.step(market=110.0)
    message = desk.mail()[-1]
    assert all(
        "simulated" in each for each in (message["Subject"], part(message, "plain"), part(message, "html"))
    )


def test_a_chart_that_fails_holds_back_no_alert(desk, monkeypatch):
    monkeypatch.setattr(charts, "draw_chart", lambda _: 1 / 0)
    desk.step(market=110.0)
    assert "110.00" in part(desk.mail()[-1], "html") and not images(desk.mail()[-1])


@pytest.fixture
def two_hundred(empty_desk):
    desk = empty_desk
    desk.configure('base_url = "https://cln-monitor.example.com"')
    desk.add_notes(*(f"XS{number:010}" for number in range(200)), name="Example Bank " + "Acme" * 8 + " 2030")
    desk.add_days(2, market={note_id: 110 + key / 10 for note_id, key in desk.notes.items()})
    desk.run()
    (message,) = desk.mail()
    return message


def test_two_hundred_alerts_make_one_message_that_fits_a_phone(two_hundred, browser):
    html = part(two_hundred, "html")
    assert all(f"XS{number:010}" in html for number in range(200))
    assert html.index("XS0000000199") < html.index("XS0000000000")  # the widest gap first
    assert len(html.encode()) < 100_000 and len(images(two_hundred)) == 6
    for content_id, png in images(two_hundred).items():
        html = html.replace(f"cid:{content_id}", f"data:image/png;base64,{base64.b64encode(png).decode()}")
    with browser.new_page(viewport={"width": 360, "height": 700}) as page:
        page.set_content(html)
        assert page.evaluate("document.documentElement.scrollWidth") == 360
        assert page.evaluate("[...document.images].every(each => each.naturalWidth > 0)")


def test_a_flood_is_cut_short_without_crowding_out_other_kinds():
    kinds = [Kind.MISPRICING_LIMIT] * 5000 + [Kind.WITHDRAWN] * 3
    alerts = [Alert(f"k{at}", day(0), kind, "s", "m", f"N{at}") for at, kind in enumerate(kinds)]
    report = build_report(alerts, {})
    assert [(len(each.entries), each.left_out) for each in report.sections] == [(197, 4803), (3, 0)]
    assert report.lead == "5,000 notes past their limit and 3 withdrawals."


def pixels(png, colour):
    """The columns and rows in which the picture has that colour, as shares of its width and height."""
    picture = np.asarray(Image.open(io.BytesIO(png)))
    rows, columns = np.nonzero((picture == tuple(bytes.fromhex(colour[1:]))).all(axis=2))
    below_legend = rows > 0.09 * picture.shape[0]
    return columns[below_legend] / picture.shape[1], rows[below_legend] / picture.shape[0]


def test_the_chart_shades_the_episode_and_draws_the_dearer_price_higher():
    days = [day(number) for number in range(101)]
    png = draw_chart(Series(days, [105.0] * 101, [100.0] * 101, [200.0] * 101, [(day(50), day(75))]))
    plotted, market_rows = pixels(png, charts._MARKET)
    shaded = (pixels(png, charts._SHADE)[0] - plotted.min()) / np.ptp(plotted)
    assert (shaded.min(), shaded.max()) == pytest.approx((0.5, 0.75), abs=0.01)
    assert market_rows.max() < pixels(png, charts._MODEL)[1].min()


@pytest.mark.parametrize("market", [[None, None], [None, 99.0], [0.0, 0.0], [1e9, float("inf")]])
def test_a_chart_copes_with_thin_and_odd_data(market):
    png = draw_chart(Series([date(2024, 1, 5), date(2024, 1, 8)], market, [100.0, 100.0], [None, None]))
    assert len(pixels(png, charts._MODEL)[0]) > 0


def test_ticks_are_round_numbers():
    assert round_ticks(98.7, 102.2, 6) == [99, 100, 101, 102]
    assert round_ticks(99.79, 100.21, 6) == [99.8, 99.9, 100, 100.1, 100.2]
    assert round_ticks(212, 371, 4) == [250, 300, 350]
