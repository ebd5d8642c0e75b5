"""The demo, and the manual's commands, queries, settings and examples, run as they are written."""

import json
import re
import shlex
import shutil
from email import message_from_bytes, policy
from io import StringIO
from pathlib import Path

import pandas as pd
import pytest

from jobs.demo.market import PLANTED
from jobs.demo.swedish_notes import LAST_DAY, SWEDISH_NOTES
from jobs.settings.root import load_settings
from tests.support.command import Clnmon

pytestmark = pytest.mark.xdist_group("demo")

ROOT = Path(__file__).parents[1]
PAGES = {page.name: page.read_text("utf-8") for page in (*ROOT.glob("*.md"), *ROOT.glob("docs/*.md"))}
# These need servers, and are run by the tests of the dashboard, the web sources and the deployment.
RUN_ELSEWHERE = ("dashboard.md", "sources.md")


def blocks(language, pages=PAGES):
    pattern = re.compile(rf"^```{language}(?: (\S+))?\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [(name, *block) for name in sorted(pages) for block in pattern.findall(PAGES[name])]


def commands(pages):
    lines = (line for _, _, text in blocks("sh", pages) for line in text.splitlines())
    return [shlex.split(line, comments=True)[1:] for line in lines if line.startswith("clnmon ")]


@pytest.fixture(scope="module")
def demo(tmp_path_factory):
    clnmon = Clnmon(tmp_path_factory.mktemp("demo"))
    clnmon.printed = clnmon("demo").stdout
    return clnmon


@pytest.fixture
def own_demo(demo, tmp_path, monkeypatch):
    shutil.copytree(demo.home, tmp_path, dirs_exist_ok=True)
    monkeypatch.chdir(tmp_path)
    return Clnmon(tmp_path)


def test_the_demo_finds_what_was_planted_and_nothing_else(demo):
    days = pd.bdate_range(end=LAST_DAY, periods=330).strftime("%Y-%m-%d")
    episodes = demo.query("SELECT * FROM episodes").set_index("note_id")
    assert sorted(episodes.index) == sorted(each.note_id for each in PLANTED)
    for planted in PLANTED:
        found = episodes.loc[planted.note_id]
        assert found["kind"] == planted.kind
        assert days[-1 - planted.start] <= found["flagged_on"] <= days[15 - planted.start]
        assert pd.isna(found["ended_on"]) == (planted.end is None)
        assert planted.end is not None or found["mispricing_move"] > 2.5
    assert demo.query("SELECT * FROM data_issues").empty


def test_the_demo_is_near_the_published_means(demo):
    means = demo.query(
        "SELECT note_id, AVG(cds_5y_bp), AVG(mispricing_pct) FROM note_history GROUP BY note_id"
    )
    for note in SWEDISH_NOTES:
        cds_bp, mispricing_pct = means.set_index("note_id").loc[note.reference]
        assert cds_bp == pytest.approx(note.cds_bp, rel=0.01)
        assert mispricing_pct == pytest.approx(note.mispricing_pct, abs=0.02)


def test_all_that_the_demo_shows_says_simulated(demo):
    (mail,) = (demo.home / "mail").glob("*.eml")
    subject = message_from_bytes(mail.read_bytes(), policy=policy.default)["Subject"]
    shown = [
        demo.invoke(*each).stdout for each in (["status"], ["explain", "Tranche 16-32"], ["sql", "SELECT 1"])
    ]
    for text in (demo.printed, subject, *shown):
        assert "simulated" in text.lower()


def test_the_demo_refuses_a_home_with_a_users_data(clnmon, tmp_path):
    (tmp_path / "prices.csv").write_text("date,note_id,price\n2024-05-03,mine,99\n")
    clnmon.invoke("import", "prices", tmp_path / "prices.csv")
    assert "already holds data" in clnmon.invoke("demo", status=2).stderr
    assert len(clnmon.query("SELECT * FROM price_history")) == 1


def test_explain_agrees_with_the_stored_row_and_says_why_there_is_none(demo):
    printed = demo.invoke("explain", "First-to-default", "--date", "2012-11-30", "--format", "csv").stdout
    rows = (
        pd.read_csv(StringIO(printed), converters={"value": lambda text: float(text or "nan")})
        .set_index(["section", "name"])
        .sort_index()["value"]
    )
    stored = demo.query(
        "SELECT * FROM note_history WHERE note_id = 'First-to-default' AND date = '2012-11-30'"
    ).iloc[0]
    for name in ("model_price", "model_price_with_issuer", "cs01", "mispricing_bp"):
        assert rows["measure"][name] == stored[name]
    assert rows["part"].sum() == pytest.approx(stored["model_price_with_issuer"])
    assert "Did you mean 'Nokia'?" in demo.invoke("explain", "nokai", status=2).stderr
    assert (
        "It runs from 2012-03-07" in demo.invoke("explain", "Nokia", "--date", "2012-01-05", status=2).stderr
    )


def test_explain_gives_one_json_object_and_a_sheet_for_each_section(demo, tmp_path):
    found = json.loads(demo.invoke("explain", "Nokia", "--format", "json").stdout)
    assert (found["note_id"], found["date"], found["simulated"]) == ("Nokia", LAST_DAY, True)
    assert sum(found["parts"].values()) == pytest.approx(found["model_price_with_issuer"])
    promised = found["parts"]["coupons"] + found["parts"]["principal"]
    assert sum(flow["present_value"] for flow in found["cash_flows"]) == pytest.approx(promised)
    demo.invoke("explain", "Nokia", "--output", tmp_path / "nokia.xlsx")
    sheets = pd.read_excel(tmp_path / "nokia.xlsx", sheet_name=None, index_col=0, engine="openpyxl")
    assert list(sheets) == ["measures", "parts", "bounds", "inputs", "cash_flows", "About"]
    assert sheets["bounds"]["price"].to_dict() == pytest.approx(found["bounds"])
    assert list(sheets["inputs"].index) == [each["input"] for each in found["inputs"]]


@pytest.mark.parametrize("command", commands(PAGES.keys() - {*RUN_ELSEWHERE, "first-run.md"}), ids=" ".join)
def test_a_command_works_on_the_demo(own_demo, command):
    done = own_demo.invoke(*command)
    assert done.stdout or "Wrote" in done.stderr


def test_the_queries_work_on_both_databases(own_demo, postgres):
    url = postgres.new_database()
    own_demo.invoke("copy", url)
    for _, _, query in blocks("sql", PAGES.keys() - {*RUN_ELSEWHERE, "production.md"}):
        here, there = (each.query(query) for each in (own_demo, Clnmon(own_demo.home, url)))
        assert here.shape == there.shape
        assert len(here) or re.search("data_issues|superseded|waiting|marks <>", query)


def test_the_terms_and_events_load_and_are_priced(own_demo):
    for kind, (_, _, text) in zip(("notes", "events"), blocks("csv", ["notes.md"]), strict=True):
        Path("rows.csv").write_text(text)
        own_demo.invoke("import", kind, "rows.csv")
    for note_id in ("bond", "floater", "second", "basket", "tranche"):
        assert "= model price" in own_demo.invoke("explain", note_id).stdout


def test_the_first_run_ends_in_a_price(clnmon, monkeypatch):
    monkeypatch.chdir(clnmon.home)
    for _, name, text in blocks("csv", ["first-run.md"]):
        Path(name).write_text(text)
    for command in commands(["first-run.md"]):
        clnmon.invoke(*command)
    # 2.4% over a 2.9% swap rate against a coupon of 4.5%, for 4.3 risky years.
    prices = clnmon.query("SELECT * FROM note_history WHERE date = '2024-05-03'").set_index("note_id")
    assert prices.at["ACME-29", "model_price"] == pytest.approx(96.1, abs=0.5)
    straight = prices.at["ACME-29C", "model_price"] + prices.at["ACME-29C", "call_value"]
    assert straight - prices.at["ACME-29", "model_price"] == pytest.approx(1.5 * 4.3, abs=0.3)
    assert prices.at["ACME-29C", "call_value"] > 1
    assert clnmon.query("SELECT * FROM data_issues").empty


@pytest.mark.parametrize("block", blocks("python"), ids=lambda block: block[0])
def test_a_python_example_prints_a_result(block, capsys, own_demo):
    exec(block[2], {})
    printed = capsys.readouterr().out
    assert re.search(r"\d", printed)
    assert "nan" not in printed.split()


@pytest.mark.parametrize("block", blocks("toml"), ids=lambda block: block[0])
def test_settings_are_accepted(block, tmp_path):
    (tmp_path / "clnmon.toml").write_text(block[2], encoding="utf-8")
    assert load_settings(tmp_path / "clnmon.toml").model_fields_set


@pytest.mark.parametrize("name", sorted(PAGES))
def test_links_lead_somewhere(name):
    folder = ROOT if (ROOT / name).exists() else ROOT / "docs"
    for target, anchor in re.findall(r"\]\((?!http)([^)# ]*)#?([^) ]*)\)", PAGES[name]):
        file = folder / (target or name)
        assert file.exists()
        if anchor:
            headings = re.findall(r"^#+ (.+)", file.read_text("utf-8"), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", each.lower()).replace(" ", "-") for each in headings]
