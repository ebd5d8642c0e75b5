"""[schedule]: when the daemon runs, how long it waits for data, and how it is watched."""

import re
from datetime import time, tzinfo
from typing import Any, Literal
from urllib.parse import urlsplit
from zoneinfo import ZoneInfo, available_timezones

from pydantic import Field, field_validator

from jobs.settings.section import Section
from monitor.errors import suggestion

DAY_NAMES = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_FULL_DAY_NAMES = ("monday", "tuesday", "wednesday", "thursday", "friday", "saturday", "sunday")
_CLOCK = re.compile(r"([01]?\d|2[0-3]):([0-5]\d)(?::([0-5]\d))?")


class ScheduleSettings(Section):
    at: tuple[time, ...] = (time(18, 30),)
    timezone: str | None = None
    days: tuple[str, ...] = DAY_NAMES
    retry_minutes: float = Field(15, gt=0, le=1440)
    cutoff_minutes: float = Field(120, ge=0, le=1440)
    wait_for: tuple[Literal["cds", "prices", "curves", "svensson", "fixings", "equity"], ...] = (
        "cds",
        "prices",
    )
    data_lag_days: int | None = Field(None, ge=0, le=10)
    stall_minutes: float = Field(30, gt=0, le=10_080)
    max_age_hours: float | None = Field(None, gt=0, le=100_000)
    heartbeat_url: str | None = Field(None, repr=False)

    @property
    def zone(self) -> tzinfo | None:
        """None stands for this machine's zone, as it does in `datetime`."""
        return ZoneInfo(self.timezone) if self.timezone else None

    @field_validator("at", mode="before")
    @classmethod
    def _read_times(cls, value: Any) -> list[time]:
        times = set()
        for item in _items(value):
            if not (clock := _CLOCK.fullmatch(item)):
                raise ValueError(f"'{item}' is not a time of day such as \"18:30\"")
            times.add(time(int(clock[1]), int(clock[2]), int(clock[3] or 0)))
        return sorted(times)

    @field_validator("days", mode="before")
    @classmethod
    def _read_days(cls, value: Any) -> list[str]:
        chosen = set()
        for item in _items(value):
            first, _, last = item.partition("-")
            start, end = _weekday(first), _weekday(last or first)
            chosen |= {(start + step) % 7 for step in range((end - start) % 7 + 1)}
        return [DAY_NAMES[number] for number in sorted(chosen)]

    @field_validator("timezone")
    @classmethod
    def _check_zone(cls, name: str | None) -> str | None:
        try:
            return name and ZoneInfo(name).key
        except (KeyError, ValueError, OSError):
            zones = available_timezones()
            cities = [zone for zone in zones if zone.casefold().endswith(f"/{name}".casefold())]
            hint = f" Did you mean '{min(cities)}'?" if cities else suggestion(str(name), zones)
            raise ValueError(f"'{name}' is not a time zone such as \"Europe/Stockholm\".{hint}") from None

    @field_validator("heartbeat_url")
    @classmethod
    def _check_url(cls, url: str | None) -> str | None:
        if url and not (urlsplit(url).scheme in ("http", "https") and urlsplit(url).hostname):
            raise ValueError("it must start with https:// or http:// and name a host")
        return url


def _items(value: Any) -> list[str]:
    listed = value if isinstance(value, list | tuple) else str(value).split(",")
    if not listed:
        raise ValueError("give at least one")
    return [str(item).strip() for item in listed]


def _weekday(text: str) -> int:
    name = text.strip().lower()
    for number, full_name in enumerate(_FULL_DAY_NAMES):
        if len(name) >= 3 and full_name.startswith(name):
            return number
    # Cron counts from Sunday and Python from Monday, so a number would be a guess.
    raise ValueError(f'\'{text}\' is not a day. Use names, never numbers: "mon-fri" or "mon,wed,fri"')
