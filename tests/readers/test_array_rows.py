"""An array is read in blocks, and must read as its rows do."""

import numpy as np
import pytest

from osbop_torch import read
from osbop_torch.readers.cells import array_rows

RANKS = np.random.default_rng(0).random((12_000, 6)).argsort(1) + 1
GAPS = np.where(RANKS > 4, np.nan, RANKS)
GAPS[[250, 3100]] = np.nan


@pytest.mark.parametrize(
    ("values", "options"),
    [
        (RANKS, {"layout": "ranks"}),
        (np.asfortranarray(RANKS, np.uint8), {"layout": "orderings"}),
        (GAPS, {"layout": "ranks"}),
        (GAPS.astype(">f4")[::-1] / 3, {"best": "high"}),
        (np.array(list("-fedcba"))[RANKS], {"layout": "orderings"}),
    ],
)
def test_blocks_read_as_rows_and_make_little_text(values, options, monkeypatch):
    monkeypatch.setattr(array_rows, "_CELLS_A_BLOCK", 600)
    made, cell_text = [], array_rows.cell_text
    monkeypatch.setattr(array_rows, "cell_text", lambda cell: made.append(cell) or cell_text(cell))
    found = read(values, **options)
    assert len(made) < values.size / 2
    monkeypatch.setattr(array_rows.ArrayRows, "block", lambda *_: None)
    expected = read(values, **options)
    assert (found.items, found.notes) == (expected.items, expected.notes)
    for name in ("offsets", "items", "ranks", "ids"):
        assert np.array_equal(getattr(found.ballots, name), getattr(expected.ballots, name))
