"""[sources]: the web sources. None is on by default."""

from jobs.settings.section import Section


class SourceSettings(Section):
    pass
