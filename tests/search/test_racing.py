import pytest

from osbop_torch import solve
from osbop_torch.common.errors import MAX_ORDERS
from osbop_torch.kernels.choice import open_backend
from osbop_torch.kernels.contract import Instance, Size
from osbop_torch.search.anneal import entries
from osbop_torch.search.anneal.plan import waves, work_of
from osbop_torch.search.anneal.schedules import cool_schedule, on_device, tied_start
from tests.support import CPU, RUNNING, random_matrix


@pytest.mark.parametrize("equal", [True, False])
@pytest.mark.parametrize("b", [1, 2, 13, MAX_ORDERS])
def test_the_scout_parts_its_tied_orders_and_keeps_their_total_weight(b, equal):
    matrix = random_matrix(12, b)
    instance = Instance.of(matrix - matrix.T, b, equal)
    start = on_device(*tied_start(instance), CPU)
    assert start.weights.min() > 0 and start.weights.sum() == instance.scale
    end = open_backend("numba", CPU, instance).run(start, cool_schedule(instance, 1, 6), RUNNING)
    assert end.scores.item() < abs(instance.margins).sum() / 2
    assert len(end.ranks[0].unique(dim=0)) == b or not equal


def test_drawing_rounds_together_does_not_change_the_search(monkeypatch):
    def trace():
        steps = []
        solve(random_matrix(40, 1), 4, restarts=192, passes=6, progress=steps.append)
        return [step.distance for step in steps]

    together = trace()
    monkeypatch.setattr(entries, "_PASSES_DRAWN_AT_ONCE", 1)
    assert trace() == together and len(set(together)) > 10


@pytest.mark.parametrize("restarts", [range(3), range(40), range(700), range(128, 1000)])
def test_the_planned_work_is_that_of_the_waves(restarts):
    size = Size(20, 2)
    assert work_of(size, restarts, 30) == sum(wave.work for wave in waves(size, restarts, 30))
