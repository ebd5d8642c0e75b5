"""[friction]: the rolling regression and the detector. A change recomputes the friction history."""

from typing import TYPE_CHECKING, Self

from pydantic import Field, model_validator

from jobs.settings.section import Section

if TYPE_CHECKING:
    from monitor.friction.rules import Rules


class FrictionSettings(Section):
    window: int = Field(60, ge=10, le=520)
    min_observations: int = Field(20, ge=10)
    newey_west_lags: int = Field(3, ge=0)
    open_evidence: float = Field(7.5, ge=3)
    close_evidence: float = Field(6.0, ge=3)
    max_daily_evidence: float = Field(2.4, gt=0)
    min_healthy_pass_through: float = Field(0.7, ge=0.5, le=1)
    stale_quotes: int = Field(4, ge=2)
    stale_move_points: float = Field(0.1, gt=0)
    max_quote_gap_days: int = Field(15, ge=1)
    lapse_days: int = Field(120, ge=10)
    longest_episode_days: int = Field(250, ge=20)

    @model_validator(mode="after")
    def _fits_the_window(self) -> Self:
        if "min_observations" in self.model_fields_set and self.min_observations > self.window:
            raise ValueError(f"min_observations ({self.min_observations}) exceeds window ({self.window})")
        if self.newey_west_lags >= self.window:
            raise ValueError(f"newey_west_lags ({self.newey_west_lags}) must be below window ({self.window})")
        return self

    def rules(self) -> "Rules":
        from monitor.friction.rules import Rules

        return Rules(**self.model_dump() | {"min_observations": min(self.min_observations, self.window)})
