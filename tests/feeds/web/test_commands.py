"""`clnmon sources`, the settings, and the set-up that the manual shows."""

import json
import re
import shlex
import subprocess
import sys
import tomllib
from datetime import UTC, date, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest
from pydantic import ValidationError
from typer.testing import CliRunner

from jobs.cli.app import app
from jobs.settings import sources as settings_module
from jobs.settings.root import Settings, load_settings
from monitor.errors import InputError
from tests.support.providers import NOTE, PROVIDERS

MANUAL = (Path(__file__).parents[3] / "docs" / "sources.md").read_text("utf-8")


def examples(language):
    return re.findall(rf"```{language}\n(.*?)```", MANUAL, re.DOTALL)


def last_weekday():
    day = datetime.now(UTC).date() - timedelta(1)
    return day - timedelta(max(day.weekday() - 4, 0))


def test_the_manuals_set_up_prices_a_note_from_web_sources_alone_though_another_hangs(clnmon, web):
    web.latest = day = last_weekday()
    (clnmon.home / "inbox" / "notes").mkdir(parents=True)
    (clnmon.home / "inbox" / "notes" / "notes.csv").write_text(examples("csv")[0])
    on_loopback = re.sub(r"\[sources\.(\w+)\]\n", lambda found: web.section(found[1]), examples("toml")[0])
    clnmon.configure(settings := f"[files]\nsettle_seconds = 0\n{on_loopback}")
    check, run, sql = (shlex.split(line)[1:] for line in examples("sh")[0].splitlines())
    assert CliRunner().invoke(app, check, env=clnmon.env).exit_code == 0

    web.override = lambda request: web.drip(b"HTTP/1.1 200 OK\r\nX: ") if "sofr" in request.path else None
    clnmon.configure(settings + web.section("nyfed", "deadline_seconds = 0.3"))
    done = clnmon(*run)
    assert "nyfed, SOFR: not finished within 0.3 seconds" in done.stdout + done.stderr
    assert "run_failed" in set(clnmon.query("SELECT kind FROM alerts WHERE sent_at IS NOT NULL")["kind"])
    assert NOTE in CliRunner().invoke(app, sql, env=clnmon.env).stdout

    (row,) = clnmon.query("SELECT * FROM note_history").itertuples()
    assert (row.date, row.market_price) == (str(day), 99.25)
    assert row.cds_5y_bp == pytest.approx(100, abs=0.01)  # at a price of 100 the spread is the coupon
    # In closed form: rates flat at 3%, and the hazard rate from the credit triangle.
    hazard, settles = 0.01 * 365 / 360 / 0.6, np.busday_offset(day, 2).item()
    years = np.array([(date(year, 6, 20) - settles).days / 365 for year in range(day.year, 2041)])
    survived = np.exp(-(0.03 + hazard) * years[years > 0])
    dirty = 4 * survived.sum() + 100 * survived[-1] + 40 * hazard / (0.03 + hazard) * (1 - survived[-1])
    assert row.model_price + row.accrued == pytest.approx(dirty, abs=0.1)
    assert clnmon.query("SELECT subject FROM data_issues")["subject"].tolist() == ["nyfed"]


@pytest.fixture
def sources(pull, web):
    def command(toml, *arguments):
        web.latest = last_weekday()
        (pull.path / "clnmon.toml").write_text(toml)
        return CliRunner().invoke(app, ["sources", *arguments, "--home", str(pull.path)])

    return command


def test_check_says_what_came_back_and_stores_nothing(sources, pull, web):
    web.override = lambda request: {"cds": (500, b""), "EST": (404, b"")}.get(
        next((word for word in ("cds", "EST") if word in request.path), None)
    )
    toml = (
        web.section("ice")
        + web.section("ecb")
        + web.section("nyfed")
        + web.section("fred", "enabled = false")
    )
    done = sources(toml, "check", "--format", "json")
    trials = {trial["series"]: trial for trial in json.loads(done.stdout)}
    results = {name: trial["result"] for name, trial in trials.items()}
    assert results == {"CDS": "failed", "curve EUR": "ok", "ESTR": "empty", "SOFR": "ok"}
    assert (trials["SOFR"]["last_date"], trials["SOFR"]["details"]) == (str(web.latest), "rate_pct: 3.58.")
    assert (done.exception.exit_status, str(done.exception)) == (1, "These sources failed: ice.")
    assert (pull.quotes_stored(), pull.issues(), pull.rows("SELECT * FROM source_status")) == (0, [], [])
    assert sources(toml, "check", "ecb").exit_code == 0
    assert "Did you mean 'nyfed'?" in str(sources(toml, "check", "nyfd").exception)


@pytest.mark.parametrize(
    ("text", "found"),
    [
        ("borg", [("ice", "BORG")]),
        ("Acme Holdings", [("ice", "ACME")]),
        (NOTE.lower(), [("nasdaq", NOTE), ("deutsche_boerse", NOTE)]),
        ("zzzz", []),
    ],
)
def test_search_finds_a_name_or_an_isin(sources, web, text, found):
    toml = "".join(map(web.section, ("ice", "nasdaq", "deutsche_boerse")))
    done = sources(toml, "search", text, "--format", "json")
    assert [(match["source"], match["key"]) for match in json.loads(done.stdout)] == found


def test_a_source_that_is_off_is_asked_only_when_named(sources, web):
    toml = "".join(web.section(name, "enabled = false") for name in PROVIDERS)
    for arguments in (("check",), ("search", "borg"), ("forget", "ice")):
        assert isinstance(sources(toml, *arguments).exception, InputError)
    assert web.requests == []
    assert "BORG" in sources(toml, "search", "borg", "--source", "ice").stdout


def test_with_no_source_the_step_loads_nothing_heavy():
    script = """
import sys, types
from jobs.pull.sources import pull_sources
from jobs.settings.root import Settings
assert not pull_sources(types.SimpleNamespace(settings=Settings()), None).problems
assert not {"httpx", "pandas", "numpy"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", script], check=True)


def test_the_template_and_the_manual_hold_valid_settings():
    template = Path(settings_module.__file__).with_suffix(".toml").read_text("utf-8")
    assert Settings(**tomllib.loads(template)).sources.switched_on() == {}
    uncommented = re.sub(r"^# (\[|\w+ = )", r"\1", template, flags=re.MULTILINE)
    assert list(Settings(**tomllib.loads(uncommented)).sources.switched_on()) == [
        *PROVIDERS,
        "dtcc",
        "boerse_trades",
        "vendor",
        "warehouse",
    ]
    for example in examples("toml"):
        assert Settings(**tomllib.loads(example)).sources.switched_on()


def test_a_key_can_come_from_the_environment(tmp_path, monkeypatch):
    (example,) = (each for each in examples("toml") if "[sources.url.vendor]" in each)
    (tmp_path / "clnmon.toml").write_text(example)
    monkeypatch.setenv("CLNMON_SOURCES__URL__VENDOR__API_KEY", "12345")
    assert load_settings(tmp_path / "clnmon.toml").sources.url["vendor"].api_key.get_secret_value() == "12345"


@pytest.mark.parametrize(
    ("toml", "words"),
    [
        ("[ecb]\n[bundesbank]", "both fill the curve 'EUR'"),
        ('[nasdaq]\nshares = { A = "SE123" }', "not an ISIN"),
        ('[ice]\nbase_url = "example.com"', "must start with https://"),
        ('[url]\nkind = "cds"', "needs a name"),
        ('[sql.ice]\nkind = "cds"\nurl = "x"\nquery = "x"', "'ice' is taken"),
    ],
)
def test_settings_that_cannot_work_are_refused(toml, words):
    with pytest.raises(ValidationError, match=words):
        settings_module.SourceSettings(**tomllib.loads(toml))
