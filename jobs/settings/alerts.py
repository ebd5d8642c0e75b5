"""[mail] and [alerts]: what raises an alert, and who gets it."""

from jobs.settings.section import Section


class MailSettings(Section):
    pass


class AlertSettings(Section):
    pass
