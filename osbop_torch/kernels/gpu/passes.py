"""Passes of moves and of leaps. `reference/moves.py` says what each computes."""

import triton
import triton.language as tl
from triton.language import tensor

from .. import contract
from .moves import choose_place, relocate, twin_places
from .shaping import TABLE_MASK
from .tiles import clamp, entry, margin_row, mix, residual_row, row, with_row

FEW_ORDERS = tl.constexpr(contract.FEW_ORDERS)


@triton.jit
def move_pass(
    margins: tensor,
    gumbel: tensor,
    ranks: tensor,
    sequences: tensor,
    weights: tensor,
    n: tensor,
    b: tensor,
    setting: tl.tuple,
    form: tl.tuple,
    DISTINCT: tl.constexpr,
) -> tuple:
    temperature, bonus, key = setting
    at = tl.arange(0, ranks.shape[1])
    for u in range(n):
        residual = residual_row(margin_row(margins, n, u, at), ranks, weights, u)
        for k in range(b):
            order, sequence, w = row(ranks, k), row(sequences, k), entry(weights, k)
            own = entry(order, u)
            alone = _alone(order, u)
            left = residual + w * clamp(order - own, 1)
            offset = (mix(key + (u * b + k).to(tl.uint32)) & TABLE_MASK).to(tl.int32)
            twins = twin_places(ranks, n, b, k, u) if DISTINCT else weights
            place = choose_place(
                left,
                order,
                sequence,
                n,
                u,
                w,
                (temperature, bonus, offset),
                gumbel,
                twins,
                alone,
                form,
                DISTINCT,
            )
            if place != 2 * own + 1:
                order, sequence = relocate(order, sequence, n, u, place, alone)
                residual = left - w * clamp(order - entry(order, u), 1)
                ranks, sequences = with_row(ranks, k, order), with_row(sequences, k, sequence)
    return ranks, sequences


@triton.jit
def leap_pass(
    margins: tensor,
    gumbel: tensor,
    ranks: tensor,
    sequences: tensor,
    weights: tensor,
    n: tensor,
    b: tensor,
    setting: tl.tuple,
    form: tl.tuple,
    DISTINCT: tl.constexpr,
) -> tuple:
    number, bonus, key = setting
    orders, at = tl.arange(0, ranks.shape[0]), tl.arange(0, ranks.shape[1])
    greedy = 0 * bonus, bonus, 0 * bonus
    for u in range(n):
        observed, counted = margin_row(margins, n, u, at), (at < n) & (at != u)
        before = tl.sum(tl.where(counted, tl.abs(residual_row(observed, ranks, weights, u)), 0))
        noise = mix(key + ((n + u) * b + orders).to(tl.uint32)).to(tl.int64)
        mates = tl.where((noise & 255) * b < 256 * FEW_ORDERS, noise * n >> 32, u)
        places = 2 * tl.sum(tl.where(at[None, :] == mates[:, None], ranks, 0), 1) + 1
        fitted = clamp(2 * ranks + 1 - places[:, None], 1) * weights[:, None]
        residual = observed - tl.sum(fitted, 0)
        for turn in range(2 * b - 1):
            k = (number + u + turn) % b
            order, sequence, w = row(ranks, k), row(sequences, k), entry(weights, k)
            left = residual + w * clamp(2 * order + 1 - entry(places, k), 1)
            place = choose_place(
                left,
                order,
                sequence,
                n,
                u,
                w,
                greedy,
                gumbel,
                weights,
                _alone(order, u),
                form,
                False,
            )
            places = tl.where(orders == k, place, places)
            residual = left - w * clamp(2 * order + 1 - place, 1)
        stands = tl.sum(tl.where(counted, tl.abs(residual), 0)) <= before
        if DISTINCT:
            for k in range(1, b):
                stands &= tl.max(twin_places(ranks, n, b, k, u)) < 0
        for k in range(tl.where(stands, b, 0)):
            order, place = row(ranks, k), entry(places, k)
            if place != 2 * entry(order, u) + 1:
                order, sequence = relocate(order, row(sequences, k), n, u, place, _alone(order, u))
                ranks, sequences = with_row(ranks, k, order), with_row(sequences, k, sequence)
    return ranks, sequences


@triton.jit
def _alone(order: tensor, u: tensor) -> tensor:
    return (tl.sum((order == entry(order, u)).to(tl.int32)) == 1).to(tl.int32)
