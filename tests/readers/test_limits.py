"""Wide tables: refused early past the limit, and stored by their filled cells within it."""

import io

import numpy as np
import pytest

from osbop_torch import InputError, read


@pytest.mark.parametrize("labelled", [False, True])
def test_too_many_items_are_refused_before_the_rows_are_read(labelled):
    names = [f"i{item}" for item in range(10_001)]
    header = ",".join(["", *names] if labelled else names)
    rows = ((f"{name}," if labelled else "") + ",".join(["1"] * 10_001) for name in names[:14])
    # To read on to the end would be to meet the open quote.
    with pytest.raises(InputError, match="limit of 10,000 items"):
        read(io.StringIO("\n".join([header, *rows, '"never closed\n'])))


@pytest.mark.parametrize("blank", ["", "NA"])
def test_a_sparse_table_reads_as_its_long_form(blank):
    random, items = np.random.default_rng(0), [f"film {item}" for item in range(100)]
    wide, long = [",".join(["user", *items])], ["user,item,rating"]
    for voter in range(600):
        ratings = dict(zip(random.choice(items, 5, False), random.integers(1, 6, 5), strict=True))
        wide.append(",".join([f"u{voter}", *(str(ratings.get(item, blank)) for item in items)]))
        long += [f"u{voter},{item},{rating}" for item, rating in ratings.items()]
    one, other = (read(io.StringIO("\n".join(rows)), best="high") for rows in (wide, long))
    assert one.items == other.items and (one.matrix == other.matrix).all()
