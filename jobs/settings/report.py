"""[report]: the price verification pack, and who gets it by mail."""

from typing import Literal

from pydantic import Field

from jobs.settings.mail import Addresses
from jobs.settings.section import Section


class ReportSettings(Section):
    mark_tolerance_points: float = Field(0.5, ge=0)
    to: Addresses = []
    every: Literal["month", "week", "day"] = "month"
