"""What a verdict holds a quote against, in the words of the mail, the pages and `status`."""

from enum import StrEnum
from typing import Any

from monitor.notes.terms.spellings import YES


class Yardstick(StrEnum):
    MODEL = "the model"
    SIBLINGS = "its siblings"
    PAST = "its own past"


def is_linked_row(terms: Any) -> bool:
    """Whether stored terms are those of a credit-linked note, and not of an ordinary bond."""
    references = (terms.references or "").strip("| ")
    if (terms.issuer or references) != references or "|" in references:
        return True
    is_protected = (terms.principal_protected or "").casefold() in YES
    return is_protected or bool(terms.basket_size) or (terms.structure or "single").casefold() != "single"


def yardstick_of(is_linked: bool, peer_gap: float | None) -> Yardstick:
    if is_linked:
        return Yardstick.MODEL
    return Yardstick.PAST if peer_gap is None else Yardstick.SIBLINGS


def finding(side: float, yardstick: Yardstick) -> str:
    return f"{'Rich' if side > 0 else 'Cheap'} against {yardstick}"
