"""The reference backend: the schedule as a loop of batched PyTorch operations."""

from functools import cached_property

import numpy as np
import torch
from torch import Tensor

from ...problem.matrices import pair_indices, pair_signs
from ..contract import (
    EXCHANGE,
    FIT,
    FREE,
    LEAP,
    MOVE,
    RECUT,
    TUNE,
    UNUSABLE,
    Batch,
    Instance,
    Schedule,
)
from ..noise import GUMBEL, MASK, mix
from .breeding import TensorBreeding
from .moves import leap, move
from .pairwise import line_search, reject_repeats, scores_of
from .recut import recut
from .shaping import exchange, has_form


class TorchBackend(TensorBreeding):
    name = "torch"

    def __init__(self, instance: Instance, device: torch.device) -> None:
        self.instance, self.device = instance, device
        self.margins = torch.from_numpy(instance.margins).to(device)
        self.gumbel = torch.from_numpy(GUMBEL).to(device)

    @cached_property
    def pairs(self) -> Tensor:
        return pair_indices(self.instance.n, self.device)

    @cached_property
    def pair_margins(self) -> Tensor:
        return self.margins[self.pairs[0], self.pairs[1]]

    def row_bytes(self) -> int:
        n, b = self.instance.n, self.instance.b
        return n * n * (4 * b + 20) + 200 * n * b + 32 * n * self.instance.form.buckets

    def score(self, ranks: Tensor, weights: Tensor) -> Batch:
        scores = scores_of(pair_signs(ranks, self.pairs), self.pair_margins, weights)
        if self.instance.equal_weights:
            scores = reject_repeats(scores, ranks)
        if self.instance.shape:
            scores = scores.masked_fill(~has_form(ranks, self.instance.form), UNUSABLE)
        return Batch(ranks.int(), weights, scores)

    def run(self, batch: Batch, schedule: Schedule, halt: np.ndarray) -> Batch:
        ranks, weights = batch.ranks.long(), batch.weights
        _, b, n = ranks.shape
        distinct = self.instance.equal_weights and b > 1
        keys, temperatures, bonuses = (
            torch.from_numpy(array).to(self.device).long() for array in schedule[:3]
        )
        for step, action in enumerate(schedule.actions.tolist()):
            if halt[0]:
                break
            temperature, bonus = temperatures[:, step, None], bonuses[:, step, None]
            key, wide = mix(keys[:, None] ^ mix(schedule.first + step)), weights.long()
            form = None if action & FREE else self.instance.form
            for k in range(b if action & FIT else 0):
                ranks[:, k] = recut(self.margins, ranks, wide, k, bonus, False, halt, form)
            for index in range(n * b if action & MOVE else 0):
                if halt[0]:
                    break
                u, k = divmod(index, b)
                setting = temperature, bonus, mix(key + index & MASK)
                ranks[:, k] = move(
                    self.margins, ranks, wide, k, u, setting, self.gumbel, distinct, form
                )
            for index in range(n * b if action & EXCHANGE else 0):
                if halt[0]:
                    break
                u, k = divmod(index, b)
                heat = temperature * (wide[:, k, None] + self.instance.form.warmth) >> 13
                luck = heat, mix(key + 2 * n * b + index & MASK)
                ranks[:, k] = exchange(self.margins, ranks, wide, k, u, luck, self.gumbel, distinct)
            for u in range(n if action & LEAP else 0):
                if halt[0]:
                    break
                first = (schedule.first + step + u) % b
                noise = mix(key + (n + u) * b + torch.arange(b, device=self.device) & MASK)
                ranks = leap(self.margins, ranks, wide, first, u, bonus, noise, distinct, form)
            for k in range(b if action & RECUT else 0):
                ranks[:, k] = recut(self.margins, ranks, wide, k, bonus, distinct, halt, form)
            if action & TUNE and not halt[0]:
                weights = line_search(pair_signs(ranks, self.pairs), self.pair_margins, weights)
        return self.score(ranks, weights)
