"""Take one item out of one order and put it where the heat bath says."""

import torch
from torch import Tensor

from ..contract import BANNED, HEAT_FLOOR
from ..noise import TABLE_SIZE


def residual_rows(margins: Tensor, ranks: Tensor, weights: Tensor, k: int, items: Tensor) -> Tensor:
    """What the other orders leave for order k to fit, between one item a row and all items.

    Shapes: margins (n, n), ranks (rows, b, n), weights (rows, b), items (rows,) -> (rows, n).
    """
    own = ranks.gather(2, items[:, None, None].expand(-1, ranks.shape[1], 1))
    fitted = (ranks - own).sign() * weights[:, :, None]
    return margins[items] - fitted.sum(1) + fitted[:, k]


def move(
    margins: Tensor,
    ranks: Tensor,
    weights: Tensor,
    k: int,
    u: int,
    setting: tuple[Tensor, Tensor, Tensor],
    gumbel: Tensor,
    distinct: bool,
) -> Tensor:
    """Order k after moving item u. Place 2r is the gap before bucket r, and 2r + 1 is the bucket.

    Shapes: ranks (rows, b, n), weights (rows, b), setting = (temperature, bonus, noise offset),
    each (rows, 1) -> (rows, n). All are int64.
    """
    temperature, bonus, offset = setting
    rows, _, n = ranks.shape
    order, w = ranks[:, k], weights[:, k, None]
    own = order[:, u, None]
    others = torch.arange(n, device=ranks.device) != u
    residual = residual_rows(margins, ranks, weights, k, ranks.new_full((rows,), u))
    bias = w * bonus >> 8
    into_tie = ((2 * residual - w).clamp(-w, w) - bias) * others
    out_of_tie = ((2 * residual + w).clamp(-w, w) + bias) * others
    steps = ranks.new_zeros(rows, 2 * n + 1)
    steps.scatter_add_(1, 2 * order + 1, into_tie).scatter_add_(1, 2 * order + 2, out_of_tie)

    places = torch.arange(2 * n + 1, device=ranks.device)
    heat = temperature * (w + HEAT_FLOOR) >> 13
    costs = steps.cumsum(1) - heat * gumbel[(offset + places) % TABLE_SIZE]
    alone = (order == own).sum(1, keepdim=True) == 1
    # The gaps beside an item that is alone would give the same order as staying.
    banned = (places > 2 * order.amax(1, keepdim=True) + 2) | (
        alone & ((places - 2 * own - 1).abs() == 1)
    )
    if distinct:
        banned |= (places == _twin_places(ranks, k, u, others)).any(1)
    least, place = costs.masked_fill(banned, BANNED).min(1, keepdim=True)
    place = torch.where(least == BANNED, 2 * own + 1, place)

    target, opens = place // 2, place % 2 == 0
    closes = alone & (place != 2 * own + 1)
    shifted = order + (opens & (order >= target)).long() - (closes & (order > own)).long()
    return torch.where(others, shifted, target - (closes & (target > own)).long())


def _twin_places(ranks: Tensor, k: int, u: int, others: Tensor) -> Tensor:
    """The place for u that would make order k equal each other order, or -1. Shape (rows, b, 1)."""
    own = ranks[:, :, u, None]
    alone = (ranks == own).sum(2, keepdim=True) == 1
    without_u = (ranks - (alone & (ranks > own)).long()) * others
    twins = (without_u == without_u[:, k, None]).all(2, keepdim=True)
    twins[:, k] = False
    place = 2 * own + 1 - alone.long()
    skipped = alone[:, k, None] * ((place - 2 * own[:, k, None]).sign() + 1)
    return torch.where(twins, place + skipped, -1)
