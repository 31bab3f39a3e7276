import gc

import numba
import numpy as np
import pytest
from numba.core.caching import NullCache
from numba.core.errors import TypingError

from osbop_torch.common.code_cache import KNOWN_NUMBA
from osbop_torch.common.compiled import cached, inlined, inner

if not KNOWN_NUMBA:
    pytest.skip("this Numba compiles in its own way", allow_module_level=True)

from osbop_torch.common import quick_compiler

VALUES = np.array([4, -9, 2])


def anew(function):
    entry = cached(function)
    entry._cache = NullCache()
    return entry


def kernel():
    """An entry point that gives 15 for VALUES, and the inner function that it calls twice."""
    size = inlined(lambda x: max(x, -x))

    @inner
    def capped_sum(values, cap):
        total = 0
        for value in values:
            total += min(size(value), cap)
        return total

    return anew(lambda values: capped_sum(values, 1) + capped_sum(values, 6)), capped_sum


def has_machine_code(function):
    (result,) = function.overloads.values()
    return result.library._finalized


def test_an_inner_function_is_typed_once_and_gets_no_machine_code():
    entry, capped_sum = kernel()
    assert entry(VALUES) == 15
    assert has_machine_code(entry) and not has_machine_code(capped_sum)


def test_numba_is_left_as_it_was_and_others_can_call_what_was_compiled():
    entry, capped_sum = kernel()
    entry(VALUES)
    doubled = numba.njit(lambda values: 2 * values)
    assert numba.njit(lambda values: capped_sum(doubled(values), 9))(VALUES) == 21
    assert has_machine_code(doubled) and gc.isenabled()


def test_one_entry_point_can_call_another():
    entry, capped_sum = kernel()
    assert anew(lambda values: entry(values) + capped_sum(values, 2))(VALUES) == 21
    assert entry(VALUES) == 15 and not has_machine_code(capped_sum)


@pytest.mark.parametrize(
    ("owner", "name"), [("_Whole", "_link"), ("_Lower", "_find_singly_assigned_variable")]
)
def test_a_private_part_that_has_changed_costs_only_time(owner, name, monkeypatch):
    monkeypatch.setattr(getattr(quick_compiler, owner), name, None)
    entry, capped_sum = kernel()
    assert entry(VALUES) == 15 and has_machine_code(capped_sum)


def test_arrays_are_read_as_numpy_reads_them():
    def mixed(table):
        column = table[::-1, 1]
        column[-1] += table.size
        return column[0] + table.reshape(4, 3)[-2, 1] * table.T[3, -2] + table.view(np.int32)[0, 2]

    entry = anew(mixed)
    assert entry(np.arange(12).reshape(3, 4)) == mixed(np.arange(12).reshape(3, 4))
    (result,) = entry.overloads.values()
    assert isinstance(result.library, quick_compiler._Whole)


def test_a_fault_in_a_kernel_is_still_reported():
    with pytest.raises(TypingError, match="absent"):
        anew(lambda values: values.absent)(VALUES)
