"""All the settings of one home. The environment overrides `clnmon.toml`."""

import os
import tomllib
from collections.abc import Mapping
from pathlib import Path
from typing import Any, Literal

from pydantic import Field, ValidationError

from jobs.settings.alerts import AlertSettings
from jobs.settings.dashboard import DashboardSettings
from jobs.settings.environment import apply_environment, variable_for
from jobs.settings.files import FileSettings
from jobs.settings.friction import FrictionSettings
from jobs.settings.mail import MailSettings
from jobs.settings.model import ModelSettings
from jobs.settings.report import ReportSettings
from jobs.settings.scenarios import ScenarioSettings
from jobs.settings.schedule import ScheduleSettings
from jobs.settings.section import Section, keys_of, type_at
from jobs.settings.sources import SourceSettings
from jobs.settings.verdicts import VerdictSettings
from monitor.errors import InputError, suggestion

_TEMPLATES = (
    "root",
    "mail",
    "alerts",
    "schedule",
    "sources",
    "files",
    "model",
    "friction",
    "verdicts",
    "dashboard",
    "report",
    "scenarios",
)


class Settings(Section):
    database_url: str | None = Field(None, repr=False)
    simulated: bool = False  # set by `clnmon demo`, so that every output says that the prices are simulated
    base_url: str | None = None  # where readers of an e-mail reach the dashboard
    log_format: Literal["auto", "text", "json"] = "auto"
    log_level: Literal["debug", "info", "warning", "error"] = "info"
    model: ModelSettings = ModelSettings()
    friction: FrictionSettings = FrictionSettings()
    files: FileSettings = FileSettings()
    sources: SourceSettings = SourceSettings()
    dashboard: DashboardSettings = DashboardSettings()
    alerts: AlertSettings = AlertSettings()
    mail: MailSettings = MailSettings()
    schedule: ScheduleSettings = ScheduleSettings()
    report: ReportSettings = ReportSettings()
    scenarios: dict[str, ScenarioSettings] = {}
    verdicts: VerdictSettings = VerdictSettings()
    sql_timeout_seconds: float = Field(60, ge=0)


def load_settings(file: Path, environment: Mapping[str, str] = os.environ) -> Settings:
    values = _read_toml(file) if file.exists() else {}
    apply_environment(values, Settings, environment)
    try:
        return Settings.model_validate(values)
    except ValidationError as error:
        faults = (_describe(fault, file, environment) for fault in error.errors(include_input=False))
        raise InputError("\n".join(dict.fromkeys(faults))) from None


def settings_template() -> str:
    """`clnmon.toml` as a user first sees it."""
    files = (Path(__file__).with_name(f"{name}.toml") for name in _TEMPLATES)
    return "\n".join(file.read_text("utf-8").strip() + "\n" for file in files if file.exists())


def _read_toml(file: Path) -> dict[str, Any]:
    content = file.read_bytes()
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        return tomllib.loads(text)
    except UnicodeDecodeError:
        raise InputError(f"{file} is not in UTF-8. Save it again with that encoding.") from None
    except tomllib.TOMLDecodeError as error:
        raise InputError(
            f"{file} is not valid TOML: {error}. Text and times need quotes, Windows paths single ones."
        ) from None


def _describe(fault: Mapping[str, Any], file: Path, environment: Mapping[str, str]) -> str:
    """Where a setting is wrong and why, but never its value, which may be a password."""
    path = [part for part in fault["loc"] if isinstance(part, str)]
    origin = variable_for(path, environment) or file
    if fault["type"] != "extra_forbidden":
        return f"{origin}: {_spell(path)}: {fault['msg'].removeprefix('Value error, ').rstrip('.')}."
    *section, key = path
    places = [[], *([name] for name in keys_of(Settings))]
    if homes := [place for place in places if key in keys_of(type_at(Settings, place))]:
        where = " or ".join(f"under [{place[0]}]" if place else "above the first section" for place in homes)
        return f"{origin}: {_spell(path)} is in the wrong place. It belongs {where}."
    return (
        f"{origin}: there is no setting {_spell(path)}.{suggestion(key, keys_of(type_at(Settings, section)))}"
    )


def _spell(path: list[str]) -> str:
    return f"[{'.'.join(path[:-1])}] {path[-1]}" if len(path) > 1 else "".join(path)
