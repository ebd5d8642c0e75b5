"""[verdicts]: how far from its yardstick a note is rich or cheap. A change derives the verdicts again."""

from typing import TYPE_CHECKING

from pydantic import Field

from jobs.settings.section import Section

if TYPE_CHECKING:
    from monitor.peers.verdicts import VerdictRules


class VerdictSettings(Section):
    bond_gap_bp: float = Field(22, gt=0)
    note_gap_pct: float = Field(2, gt=0)
    sigmas: float = Field(2.5, gt=0)

    def rules(self) -> "VerdictRules":
        from monitor.peers.verdicts import VerdictRules

        return VerdictRules(**self.model_dump())
