"""All the settings of one home. The environment overrides `clnmon.toml`."""

import tomllib
from pathlib import Path

from pydantic_settings import BaseSettings, PydanticBaseSettingsSource, SettingsConfigDict

from jobs.settings.alerts import AlertSettings, MailSettings
from jobs.settings.dashboard import DashboardSettings
from jobs.settings.files import FileSettings
from jobs.settings.friction import FrictionSettings
from jobs.settings.model import ModelSettings
from jobs.settings.schedule import ScheduleSettings
from jobs.settings.sources import SourceSettings


class Settings(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="CLNMON_", env_nested_delimiter="__", extra="forbid")

    database_url: str | None = None
    simulated: bool = False  # set by `clnmon demo`, so that every output says that the prices are simulated
    base_url: str | None = None  # where readers of an e-mail reach the dashboard
    model: ModelSettings = ModelSettings()
    friction: FrictionSettings = FrictionSettings()
    files: FileSettings = FileSettings()
    sources: SourceSettings = SourceSettings()
    dashboard: DashboardSettings = DashboardSettings()
    alerts: AlertSettings = AlertSettings()
    mail: MailSettings = MailSettings()
    schedule: ScheduleSettings = ScheduleSettings()

    @classmethod
    def settings_customise_sources(
        cls,
        settings_cls: type[BaseSettings],
        init_settings: PydanticBaseSettingsSource,
        env_settings: PydanticBaseSettingsSource,
        dotenv_settings: PydanticBaseSettingsSource,
        file_secret_settings: PydanticBaseSettingsSource,
    ) -> tuple[PydanticBaseSettingsSource, ...]:
        return env_settings, init_settings


def load_settings(file: Path) -> Settings:
    return Settings(**(tomllib.loads(file.read_text("utf-8-sig")) if file.exists() else {}))
