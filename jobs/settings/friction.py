"""[friction]: the rolling regression and the detector. A change recomputes the friction history."""

from jobs.settings.section import Section


class FrictionSettings(Section):
    pass
