"""[scenarios.NAME]: moves of the market that `clnmon scenario NAME` applies."""

from pydantic import Field

from jobs.settings.section import Section


class ScenarioSettings(Section):
    cds_bp: float = Field(0, ge=-10_000, le=10_000)
    cds_pct: float = Field(0, gt=-100, le=10_000)
    rates_bp: float = Field(0, ge=-2000, le=2000)
    recovery_pct: float | None = Field(None, ge=0, le=100)
    default: list[str] | str = []
    entity: list[str] | str = []
