"""Gives the quotes of one part their verdicts. It runs with the detector, and shares its rows and memory."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from monitor.notes.terms.note_terms import NoteTerms
from monitor.peers.gaps import COLUMNS, Gaps, Listing
from monitor.peers.moves import MEMORY_WIDTH
from monitor.peers.verdicts import VERDICTS, VerdictRules, judge_quotes


class Verdicts:
    """Each note's memory is the last columns of the row that the detector's checkpoint keeps."""

    COLUMNS = COLUMNS

    def __init__(self, notes: Sequence[NoteTerms], note_keys: Mapping[str, int], rules: VerdictRules) -> None:
        by_key = {note_keys[note.note_id]: note for note in notes}
        self._listing = Listing.of([by_key.get(key) for key in range(max(note_keys.values(), default=0) + 1)])
        self._rules = rules

    @staticmethod
    def with_fresh_memory(detectors: np.ndarray) -> np.ndarray:
        return np.pad(detectors, ((0, 0), (0, MEMORY_WIDTH)))

    @staticmethod
    def detectors_part(memory: np.ndarray) -> np.ndarray:
        return memory[:, :-MEMORY_WIDTH].copy()

    def advance(
        self, table: Mapping[str, np.ndarray], days: np.ndarray, keys: np.ndarray, memory: np.ndarray
    ) -> tuple[dict[str, np.ndarray], np.ndarray]:
        """The columns by day and note, and this part of the memory after the last day."""
        gaps = Gaps(days, **{name: table[name] for name in COLUMNS})
        return judge_quotes(gaps, self._listing.take(keys), memory[:, -MEMORY_WIDTH:], self._rules)

    @staticmethod
    def spelt(codes: np.ndarray) -> pd.api.extensions.ExtensionArray:
        return pd.array(VERDICTS, dtype="str").take(codes, allow_fill=True)
