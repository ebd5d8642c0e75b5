"""Companies' names in lists of bonds, and the same names as CDS vendors shorten them."""

import re
from collections import defaultdict
from collections.abc import Iterable
from functools import lru_cache

from monitor.feeds.files.cells import plain

# What a fund adds to the issuer's name to describe the bond.
_BOND_DETAILS = re.compile(
    r" (?:SR|JR|COMPANY GUAR|UNSECURED|SECURED|SUBORDINATED|1ST (?:MORTGAGE|LIEN)|NOTES|BONDS)\b"
    r".* \d\d/\d\d\b.*"
    r"| \d\d/\d\d .*| \d[\d./ ]*% .*| \d[\d.]* \d+/\d+/\d+.*"
    r"|\s*\((?:FI?XD?|FRN|THE)\b[^)]*\)?|/THE\b| \(?(?:E?MTN|GMTN|144A|REG ?S|FXD-\w+|FRN|PERP)\b\)?",
    re.IGNORECASE,
)
_CUT_SHORT = re.compile(r"\s*\([^)]*$")
_LEGAL_FORM = re.compile(
    "the|inc|incorporated|corp|corporation|co|company|cos|companies|llc|lp|ltd|limited|plc|ag|sa|nv|bv|se|ab"
    "|asa|spa|gmbh|dac|sarl|and|of"
)
_SHORTEST_ABBREVIATION = 2


@lru_cache(maxsize=16384)
def issuer_in(name: str) -> str:
    """`CITIGROUP INC (FXD-FRN) MTN` is a bond of `CITIGROUP INC`."""
    return _CUT_SHORT.sub("", _BOND_DETAILS.sub("", name)).strip(" ,") or name


def _words(name: str) -> tuple[str, ...]:
    words = re.findall(r"[^\W_]+", re.sub(r"[.']|(?<=\w)&(?=\w)", "", plain(issuer_in(name))))
    return tuple(word for word in words if not _LEGAL_FORM.fullmatch(word))


def _shortens(short: str, word: str) -> bool:
    letters = iter(word)
    return len(short) >= _SHORTEST_ABBREVIATION and all(letter in letters for letter in short)


class Companies:
    """Finds the entity that a company's name stands for, given pairs of a name and its entity."""

    def __init__(self, pairs: Iterable[tuple[str, str]]) -> None:
        self._by_initials: dict[str, dict[tuple[str, ...], set[str]]] = defaultdict(dict)
        for name, entity in pairs:
            words = _words(name)
            self._by_initials[_initials(words)].setdefault(words, set()).add(entity)

    def spelt_alike(self, name: str) -> str | None:
        """Apart from case, punctuation and the legal form."""
        words = _words(name)
        return _only(self._by_initials[_initials(words)].get(words, set())) if words else None

    def abbreviated(self, name: str) -> str | None:
        """As `Ford Mtr Co` is of `FORD MOTOR COMPANY`. One word is too little to go by."""
        words = _words(name)
        found = [
            entities
            for listed, entities in self._by_initials[_initials(words)].items()
            if all(short == word or _shortens(short, word) for short, word in zip(listed, words, strict=True))
        ]
        return _only(set().union(*found)) if len(words) > 1 else None


def _initials(words: tuple[str, ...]) -> str:
    return "".join(word[0] for word in words)


def _only(entities: set[str]) -> str | None:
    return next(iter(entities)) if len(entities) == 1 else None
