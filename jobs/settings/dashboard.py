"""[dashboard]: where `clnmon serve` listens."""

from pydantic import Field, SecretStr

from jobs.settings.section import Section


class DashboardSettings(Section):
    host: str = Field("127.0.0.1", min_length=1)
    port: int = Field(8050, ge=0, le=65535)
    password: SecretStr | None = None
