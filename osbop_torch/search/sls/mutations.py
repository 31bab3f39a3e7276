"""The paper's seven mutations, for a whole batch of orders at once.

Each gives the items new keys in [0, 2n + 2], where bucket r has the key 2r + 1 and even keys lie
between buckets. Closing the gaps in the keys gives the mutated order.
"""

import torch
from torch import Tensor

from ...problem.matrices import densify

MUTATIONS = (
    "bucket insertion",
    "buckets interchange",
    "bucket inversion",
    "bucket union",
    "bucket division",
    "item insertion",
    "item interchange",
)
DRAWS = 4
"""Random numbers that a mutation takes for itself, before one for each item."""


def mutate(ranks: Tensor, kind: Tensor, noise: Tensor) -> Tensor:
    """Apply `MUTATIONS[kind]` to each order. One that cannot apply leaves it as it is.

    Shapes: ranks (..., n), kind (..., 1), noise (..., DRAWS + n) in [0, 2^32) -> (..., n). int64.
    """
    n = ranks.shape[-1]
    first, second, third, fourth = noise[..., :DRAWS].split(1, -1)
    lottery = noise[..., DRAWS:]
    items = torch.arange(n, device=ranks.device)
    keys, buckets = 2 * ranks + 1, ranks.amax(-1, keepdim=True) + 1

    one = first * buckets >> 32
    other = (one + 1 + (second * (buckets - 1) >> 32)) % buckets
    in_one, in_other = ranks == one, ranks == other
    inserted = torch.where(in_one, 2 * other + 2 * (other > one), keys)
    interchanged = torch.where(in_one | in_other, 2 * (one + other + 1) - keys, keys)
    between = (ranks >= torch.minimum(one, other)) & (ranks <= torch.maximum(one, other))
    inverted = torch.where(between, 2 * (one + other + 1) - keys, keys)
    united = keys - 2 * (ranks == (first * (buckets - 1) >> 32) + 1)

    sizes = torch.zeros_like(ranks).scatter_add_(-1, ranks, torch.ones_like(ranks))
    divisible = (sizes > 1).cumsum(-1)
    divided_bucket = (divisible <= (first * divisible[..., -1:] >> 32)).sum(-1, keepdim=True)
    members = ranks == divided_bucket
    # The members with the highest and the lowest number part, so neither half is empty.
    highest = torch.where(members, lottery, -1).amax(-1, keepdim=True)
    lowest = torch.where(members, lottery, 2**32).amin(-1, keepdim=True)
    divided = keys + (members & (lottery > lowest + ((highest - lowest) * (second >> 16) >> 16)))

    item = third * n >> 32
    own = keys.gather(-1, item)
    place = (own + 1 + (fourth * 2 * buckets >> 32)) % (2 * buckets + 1)
    item_inserted = torch.where(items == item, place, keys)
    partner = torch.where(keys != own, lottery, -1).argmax(-1, keepdim=True)
    swapped = (items == item) | (items == partner)
    items_interchanged = torch.where(swapped, own + keys.gather(-1, partner) - keys, keys)

    options = (inserted, interchanged, inverted, united, divided, item_inserted, items_interchanged)
    chosen = torch.stack(options, -1).gather(-1, kind[..., None].expand(*ranks.shape, 1))
    return densify(chosen[..., 0], 2 * n + 3)
