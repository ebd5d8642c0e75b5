"""[schedule]: when the daemon runs."""

from jobs.settings.section import Section


class ScheduleSettings(Section):
    pass
