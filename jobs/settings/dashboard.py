"""[dashboard]: where `clnmon serve` listens."""

from jobs.settings.section import Section


class DashboardSettings(Section):
    pass
