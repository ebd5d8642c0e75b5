import re
from datetime import time
from pathlib import Path

import pytest

import jobs.settings
from jobs.settings.root import Settings, load_settings, settings_template
from monitor.errors import InputError


@pytest.fixture
def load(tmp_path):
    def load(toml="", encoding="utf-8", **variables):
        (tmp_path / "clnmon.toml").write_text(toml, encoding=encoding)
        return load_settings(tmp_path / "clnmon.toml", {f"CLNMON_{k}": v for k, v in variables.items()})

    return load


def test_the_template_changes_nothing_and_holds_every_section(load):
    template = settings_template()
    assert load(template).model_dump() == Settings().model_dump()
    for part in Path(jobs.settings.__file__).parent.glob("*.toml"):
        assert part.read_text("utf-8").strip() in template


def test_the_schedule_template_shows_every_key_with_a_valid_value(load):
    text = Path(jobs.settings.__file__).with_name("schedule.toml").read_text()
    schedule = load(re.sub(r"^# (\w+ = )", r"\1", text, flags=re.MULTILINE)).schedule
    assert schedule.model_fields_set == type(schedule).model_fields.keys()


def test_a_variable_overrides_one_key_and_leaves_the_rest(load):
    settings = load('[mail]\nhost = "a"\nport = 25', MAIL__PORT="2525", MAIL__HOST="")
    assert (settings.mail.host, settings.mail.port) == ("a", 2525)


@pytest.mark.parametrize("text", ["a@x.se,b@x.se", " a@x.se ; b@x.se,", '["a@x.se", "b@x.se"]'])
def test_a_list_in_a_variable_may_be_plain_or_json(load, text):
    assert load(MAIL__TO=text).mail.to == ["a@x.se", "b@x.se"]


def test_variables_keep_users_own_text(load):
    settings = load(
        MAIL__TO='"Desk, Credit" <a@x.se>',
        MAIL__PASSWORD="[1,2]",
        MODEL__CDS_PROXIES='{"Volvo Treasury": "Volvo"}',
        MODEL__CDS_PROXIES__Saab="Investor",
    )
    assert settings.mail.to == ['"Desk, Credit" <a@x.se>']
    assert settings.mail.password.get_secret_value() == "[1,2]"
    assert settings.model.cds_proxies == {"Volvo Treasury": "Volvo", "Saab": "Investor"}


@pytest.mark.parametrize("at", ['"7:30, 18:30:15"', '["18:30:15", "07:30"]', "[07:30:00, 18:30:15]"])
def test_times_may_be_written_in_several_ways(load, at):
    assert load(f"[schedule]\nat = {at}").schedule.at == (time(7, 30), time(18, 30, 15))


def test_other_programs_variables_are_no_error(load, caplog):
    assert load(HOME="/x", TEST_DATA="/y", SERVICE__PORT="1") == Settings()
    assert not caplog.text
    assert load(DATABSE_URL="postgresql://u:secret@h/d") == Settings()
    assert "Did you mean CLNMON_DATABASE_URL?" in caplog.text
    assert "secret" not in caplog.text


@pytest.mark.parametrize(
    ("toml", "variables", "words"),
    [
        ('[mail]\nhots = "x"', {}, "no setting [mail] hots. Did you mean 'host'?"),
        ('[shedule]\nat = "18:00"', {}, "no setting shedule. Did you mean 'schedule'?"),
        ('[mail]\ndatabase_url = "x"', {}, "belongs above the first section"),
        ('timezone = "UTC"', {}, "belongs under [schedule]"),
        ("[sources.ecb]\ncurv = 1", {}, "[sources.ecb] curv. Did you mean 'curve'?"),
        ("", {"MAIL__HOTS": "x"}, "CLNMON_MAIL__HOTS: there is no setting"),
        ("", {"MIAL__HOST": "x"}, "Did you mean CLNMON_MAIL__HOST?"),
        ("", {"MAIL__PORT": "many"}, "CLNMON_MAIL__PORT: [mail] port: Input should be a valid integer"),
        ("", {"MAIL__TO": "[a@x.se"}, "CLNMON_MAIL__TO is not valid JSON"),
        ("[schedule]\nat = 18:30", {}, "line 2"),
        ('[schedule]\nat = "25:00"', {}, "[schedule] at: '25:00' is not a time of day"),
        ("[schedule]\nat = []", {}, "at least one"),
        ('[schedule]\ndays = "1-5"', {}, "never numbers"),
        ('[schedule]\ntimezone = "Stockholm"', {}, "Did you mean 'Europe/Stockholm'?"),
        ('[schedule]\ntimezone = "Europe"', {}, "is not a time zone"),
        ('[schedule]\nheartbeat_url = "example.com/key"', {}, "must start with https://"),
    ],
)
def test_a_mistake_is_named(load, toml, variables, words):
    with pytest.raises(InputError, match=re.escape(words)):
        load(toml, **variables)


def test_a_misplaced_password_is_not_repeated(load):
    with pytest.raises(InputError) as caught:
        load('[mail]\npasword = "hunter2"\nport = "hunter2"')
    assert "hunter2" not in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_files_saved_on_windows_are_read(load, encoding):
    assert load('# Växjö\r\nbase_url = "http://a"', encoding).base_url == "http://a"
