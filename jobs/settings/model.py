"""[model]: how curves are built and notes are valued. A change recomputes the history."""

from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import AfterValidator, Field

from jobs.settings.section import Section

if TYPE_CHECKING:
    from monitor.notes.market.inputs import ModelRules


class ModelSettings(Section):
    history_start: date | None = None
    carry_days: int = Field(5, ge=0, le=30)
    hazard_method: Literal["isda", "okane_turnbull", "rathgeber_wang", "martin_thompson_browne"] = "isda"
    curve_method: Literal["bootstrap", "svensson"] = "bootstrap"
    curve_currencies: dict[str, str] = {}
    correlation_source: Literal["cds", "equity"] = "cds"
    correlation_days: int = Field(180, ge=30, le=1000)
    default_correlation: float = Field(0.3, ge=0, lt=1)
    cds_proxies: dict[str, str] = {}
    equity_proxies: dict[str, str] = {}
    fixing_proxies: dict[str, str] = {}
    equity_implied: list[str] = []
    rate_volatility_bp: float = Field(90, ge=0, le=2000)
    mean_reversion: float = Field(0.03, ge=0, le=2)
    spread_volatility_pct: float = Field(40, ge=0, le=200)
    rating_proxies: bool = True
    quanto_factors: dict[
        str, dict[Annotated[str, AfterValidator(str.upper)], Annotated[float, Field(ge=0.2, le=5)]]
    ] = {}
    restructuring_premium_pct: float = Field(7, ge=0, le=100)
    confirmed_cds_moves: dict[str, date] = {}

    def rules(self) -> "ModelRules":
        from monitor.notes.market.inputs import ModelRules

        return ModelRules(**self.model_dump(exclude={"history_start", "confirmed_cds_moves"}))
