"""What work costs on a device, and which waves make the most of a time limit there."""

from collections.abc import Iterator

from ...kernels.contract import Size
from .entries import SCOUT_PASSES
from .plan import RACE, Wave, rounds_for, waves

_LONGEST = 16
"""With time to spare, an anneal grows to this many times its default length."""

_SHORTEST_TRIAL, _TRIAL_SHARE = 0.5, 0.07


def trial_seconds(seconds: float) -> list[float]:
    """A population is good only late, so shorter ones go before it for an early answer or proof."""
    shorter = _TRIAL_SHARE * seconds
    return [*trial_seconds(shorter), shorter] if shorter >= _SHORTEST_TRIAL else []


class Pace:
    """A CPU's: the time goes by the passes of all rows."""

    first_share = 0.04
    """The most of the time left that one of the first waves may take."""

    def __init__(self, size: Size) -> None:
        self.size = size

    def cost(self, rows: int, passes: int) -> int:
        return rows * passes

    def cost_of(self, wave: Wave) -> int:
        return self.cost(wave.restarts, wave.depth)

    def first_waves(self, passes: int) -> Iterator[Wave]:
        """Growing waves, which give early answers and measure the speed."""
        return waves(self.size, range(RACE), passes)

    def largest_wave(self, first: int, budget: int, passes: int, may_lengthen: bool) -> Wave:
        wave = self._shrunk(Wave(first, RACE, 1, passes, 3 * rounds_for(RACE, self.size.b)), budget)
        if not may_lengthen:
            return wave
        length = min(_LONGEST * passes, passes * budget // self.cost_of(wave))
        return wave._replace(passes=max(SCOUT_PASSES, length))

    def last_round(self, budget: int, passes: int) -> tuple[int, int]:
        """The rows and passes of a round among the winners."""
        rows = max(2, min(RACE, budget // (8 * passes) * 2))
        return rows, max(4, min(passes, budget // rows))

    def _shrunk(self, wave: Wave, budget: int) -> Wave:
        # Where time is short, a few long anneals beat many short ones.
        while wave.size > 2 and wave.work * (1 if wave.size <= 16 else 4) > budget:
            size = wave.size // 2
            wave = wave._replace(size=size, rounds=min(wave.rounds, 2 * size))
        return wave


class WidePace(Pace):
    """A GPU's: the time goes by the passes in sequence, so every wave fills the card."""

    first_share = 0.1

    def __init__(self, size: Size, resident: int) -> None:
        super().__init__(size)
        self.resident, self.races = resident, -(-resident // RACE)
        self.each = max(2, resident // self.races)

    def cost(self, rows: int, passes: int) -> int:
        return -(-rows // self.resident) * passes

    def first_waves(self, passes: int) -> Iterator[Wave]:
        for number, rounds in enumerate((0, rounds_for(RACE, self.size.b))):
            yield Wave(number * self.each * self.races, self.each, self.races, passes, rounds)

    def last_round(self, budget: int, passes: int) -> tuple[int, int]:
        return max(2, self.resident), max(4, min(passes, budget))

    def _shrunk(self, wave: Wave, budget: int) -> Wave:
        wave = wave._replace(size=self.each, races=self.races)
        while wave.rounds and self.cost_of(wave) > budget:
            wave = wave._replace(rounds=wave.rounds // 2)
        return wave


def pace_for(size: Size, resident: int) -> Pace:
    return WidePace(size, resident) if resident else Pace(size)
