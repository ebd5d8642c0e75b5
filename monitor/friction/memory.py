"""All that the detector remembers lies in one block of floats, so that it can be stored and resumed."""

import math
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext

import numpy as np
from numpy.typing import ArrayLike


class Memory:
    """Hands out the rows of a K x N block in order. The parts write to their rows in place."""

    def __init__(self, block: np.ndarray | None = None):
        """Without a block it only notes what is asked for, and `initial` is then one note's fresh memory."""
        self.block = block
        self.taken = 0
        self.initial: list[float] = []

    def take(self, *shape: int, initial: ArrayLike = 0.0) -> np.ndarray:
        """An array of this shape for each note, with notes along the last axis."""
        first, self.taken = self.taken, self.taken + math.prod(shape)
        if self.block is None:
            self.initial += np.broadcast_to(initial, shape).ravel().tolist()
            return np.empty((*shape, 0))
        return self.block[first : self.taken].reshape(*shape, self.block.shape[1])


def fresh_column(part: Callable[[Memory], object]) -> list[float]:
    """The memory with which a part starts, for one note."""
    blank = Memory()
    part(blank)
    return blank.initial


def unchanged(block: np.ndarray, notes: np.ndarray) -> AbstractContextManager[None]:
    """Whatever is written meanwhile to the memory of these notes is undone."""
    return _restoring(block, notes) if len(notes) else nullcontext()


@contextmanager
def _restoring(block: np.ndarray, notes: np.ndarray) -> Iterator[None]:
    before = block[:, notes]
    yield
    block[:, notes] = before
