import re
import tomllib
from pathlib import Path

import pytest

import jobs.settings.alerts
from jobs.settings.alerts import AlertSettings
from jobs.settings.mail import MailSettings
from jobs.settings.root import Settings, load_settings
from monitor.errors import InputError


def test_the_template_shows_every_key_and_the_true_defaults():
    folder = Path(jobs.settings.alerts.__file__).parent
    text = "".join((folder / f"{name}.toml").read_text("utf-8") for name in ("mail", "alerts"))
    shown = tomllib.loads(re.sub(r"^# (?=\[|\w+ = )", "", text, flags=re.MULTILINE))
    assert shown["mail"].keys() == MailSettings.model_fields.keys()
    assert shown["alerts"].keys() == AlertSettings.model_fields.keys()
    examples = {
        "issuers",
        "notes",
        "routes",
        "mispricing_limit_bp",
        "mispricing_limit_amount",
        "max_quote_gap_days",
    }
    assert Settings(**shown).alerts.model_dump(exclude=examples) == AlertSettings().model_dump(
        exclude=examples
    )


@pytest.mark.parametrize(
    ("toml", "fault"),
    [
        ('[mail]\nto = ["desk"]', "'desk' is not an e-mail address"),
        ('[mail]\nto = ["a@example.com, b@example.com"]', "is not an e-mail address"),
        ('[mail]\nsender = "a@example.com\\nBcc: b@example.com"', "is not an e-mail address"),
        ('[mail]\nhost = "smtp.example.com:587"', "without a scheme or port"),
        ('[mail]\nhost = "smtp://example.com"', "without a scheme or port"),
        ('[[alerts.routes]]\nto = "a@example.com"\nkinds = ["cds_jumps"]', "Did you mean 'cds_jump'"),
        ("[alerts.notes.A]\nmute_until = 2030-01-01", "Did you mean 'muted_until'"),
    ],
)
def test_a_bad_setting_is_named(tmp_path, toml, fault):
    (tmp_path / "clnmon.toml").write_text(toml)
    with pytest.raises(InputError, match=fault):
        load_settings(tmp_path / "clnmon.toml")


def test_what_is_left_out_follows_from_the_rest():
    mail = MailSettings(host="::1", port=465, username="me@example.com", password="hunter2")
    assert (mail.security, mail.from_address) == ("tls", "cln-monitor <me@example.com>")
    assert "hunter2" not in repr(mail) + mail.model_dump_json()
