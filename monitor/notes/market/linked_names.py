"""The names on which a note depends beyond those in its terms."""

from collections.abc import Collection
from dataclasses import dataclass, field

from monitor.credit.indices.families import index_named
from monitor.notes.market.baskets import Baskets, basket_name, series_of
from monitor.notes.market.inputs import ModelRules, note_names, proxied_names, quoted_names
from monitor.notes.market.notices import Notices
from monitor.notes.terms.note_terms import NoteTerms


@dataclass(frozen=True)
class LinkedNames:
    """`described` are the names in `entities`, and `indices` those under which indices are quoted."""

    baskets: Baskets = field(default_factory=Baskets)
    notices: Notices = field(default_factory=Notices)
    described: Collection[str] = ()
    indices: Collection[str] = ()

    def members(self, note: NoteTerms) -> Collection[str]:
        return self.baskets.members(basket_name(note)) if self.baskets and len(note.references) == 1 else ()

    def credits(self, note: NoteTerms) -> set[str]:
        """Every name whose default could matter."""
        return self.notices.with_successors([*note.entities, *self.members(note)])

    def family_names(self, note: NoteTerms) -> set[str]:
        """Under which any series of its index is quoted."""
        if (series := series_of(note)) is None:
            return set()
        return {
            name for name in self.indices if (index := index_named(name)) and index.family is series.family
        }

    def cds_names(self, note: NoteTerms, rules: ModelRules) -> set[str]:
        """Every name whose quotes could serve it, a proxy's peers aside."""
        return note_names(note, rules) | quoted_names(self.credits(note), rules) | self.family_names(note)

    def proxied(self, notes: Collection[NoteTerms], rules: ModelRules) -> set[str]:
        """The notes' names that get a proxy on days with no CDS."""
        if not self.described:
            return set()
        names = self.notices.with_successors(name for note in notes for name in note_names(note, rules))
        return proxied_names(names, self.described, rules)
