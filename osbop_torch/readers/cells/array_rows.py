"""A NumPy array, as rows of text."""

from collections.abc import Callable, Iterator

import numpy as np

from .delimited import Block
from .values import cell_text

_CELLS_A_BLOCK = 1 << 20


class ArrayRows:
    """As `DelimitedRows`. In a block, each distinct value becomes text only once."""

    def __init__(self, values: np.ndarray) -> None:
        self.values = values
        self.number = 0
        """That of the last row given."""
        self._next_block = 0

    def __iter__(self) -> Iterator[tuple[int, list[str]]]:
        while self.number < len(self.values):
            self.number += 1
            yield self.number, list(map(cell_text, self.values[self.number - 1].tolist()))

    def block(self, width: int, is_plain: Callable[[np.ndarray, list[str]], bool]) -> Block | None:
        """The next rows, if they have this width and pass. Else they come one by one."""
        kind, first = self.values.dtype, self.number
        if not self._next_block <= first < len(self.values) or width != self.values.shape[1]:
            return None
        if kind.kind != "U" and (kind.kind not in "biuf" or kind.itemsize > 8):
            return None
        self._next_block = min(len(self.values), first + _CELLS_A_BLOCK // width)
        cells = self.values[first : self._next_block]
        # Floats go by their bits, since 0 and -0 are equal but have two texts.
        keys = cells.view(f"u{kind.itemsize}") if kind.kind == "f" else cells
        distinct, codes = np.unique(keys, return_inverse=True)
        texts = list(map(cell_text, distinct.view(kind).tolist()))
        if not is_plain(codes := codes.reshape(cells.shape), texts):
            return None
        self.number = self._next_block
        return Block(range(first + 1, self.number + 1), codes, texts)
