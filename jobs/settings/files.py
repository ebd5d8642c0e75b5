"""[files]: how imported files and the inbox are read."""

from jobs.settings.section import Section


class FileSettings(Section):
    pass
