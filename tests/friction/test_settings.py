import re
import tomllib
from importlib.resources import files

import pytest
from pydantic import ValidationError

from jobs.settings.friction import FrictionSettings
from monitor.friction.rules import Rules


def test_the_settings_the_template_and_the_python_defaults_agree():
    template = files("jobs.settings").joinpath("friction.toml").read_text("utf-8")
    shown = tomllib.loads(re.sub(r"(?m)^# (?=\w+ = )", "", template))["friction"]
    assert shown == vars(FrictionSettings().rules()) == vars(Rules())


@pytest.mark.parametrize("name", ["min_observations", "newey_west_lags"])
def test_a_count_beyond_the_window_is_refused(name):
    with pytest.raises(ValidationError, match=f"{name} .61. .* window .60."):
        FrictionSettings(**{name: 61})


def test_a_short_window_needs_no_other_setting():
    assert FrictionSettings(window=15).rules().min_observations == 15
