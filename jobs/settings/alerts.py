"""[alerts]: what raises an alert, and who gets it."""

from datetime import date
from typing import Annotated, Any

from pydantic import BeforeValidator, Field

from jobs.settings.mail import Addresses
from jobs.settings.section import Section
from monitor.alerts.alert import Kind
from monitor.errors import suggestion


def _known_kind(value: Any) -> Any:
    if value not in list(Kind):
        raise ValueError(f"'{value}' is not a kind of alert.{suggestion(str(value), Kind)}")
    return value


Threshold = Annotated[float, Field(ge=0)]


class OwnLimits(Section):
    """Of one issuer or note. What a note leaves out comes from its issuer, and then from [alerts]."""

    mispricing_limit_pct: Threshold | None = None
    breakout_sigmas: Threshold | None = None
    breakout_min_pct: Threshold | None = None
    cds_jump_pct: Threshold | None = None
    cds_jump_min_bp: Threshold | None = None
    muted_until: date | None = None
    max_quote_gap_days: int | None = Field(None, ge=0)
    mispricing_limit_bp: Threshold | None = None
    mispricing_limit_amount: Threshold | None = None


class RouteSettings(Section):
    to: Addresses = Field(min_length=1)
    kinds: list[Annotated[Kind, BeforeValidator(_known_kind)]] = []
    issuers: list[str] = []


class AlertSettings(Section):
    mispricing_limit_pct: Threshold = 5
    breakout_sigmas: Threshold = 4
    breakout_min_pct: Threshold = 2
    cds_jump_pct: Threshold = 20
    cds_jump_min_bp: Threshold = 20
    rearm_share: float = Field(0.5, gt=0, le=1)
    stale_after_days: int = Field(5, ge=1, le=60)
    catch_up_days: int = Field(20, ge=1, le=250)
    digest: bool = False
    max_charts: int = Field(6, ge=0, le=50)
    issuers: dict[str, OwnLimits] = {}
    notes: dict[str, OwnLimits] = {}
    routes: list[RouteSettings] = []
    max_quote_gap_days: int | None = Field(None, ge=0)
    mispricing_limit_bp: Threshold | None = None
    mispricing_limit_amount: Threshold | None = None
    basis_move_bp: Threshold = 30
    restatement_points: Threshold = 0.5
    held_only: bool = False
