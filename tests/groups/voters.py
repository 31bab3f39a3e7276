"""Simulated voters, and the design's definitions written out pair by pair."""

import numpy as np

from osbop_torch import read


def camps(sizes, n=10, noise=0.6, seed=0):
    """Places, lower is better, of voters around one random order a camp; and each voter's camp."""
    random = np.random.default_rng(seed)
    orders = np.array([random.permutation(n) for _ in sizes]) * 4 / n
    camp = np.repeat(np.arange(len(sizes)), sizes)
    return random.normal(orders[camp], noise), camp


def with_gaps(places, kept, seed=0):
    order = np.random.default_rng(seed).random(places.shape).argsort(1)
    return np.where(order < kept, places, np.nan)


def problem_of(places, **reading):
    return read(np.asarray(places, float), layout="scores", best="low", **reading)


def pair_signs(places):
    """NaN where a pair is not ranked. Shape (voters, pairs)."""
    u, v = np.triu_indices(places.shape[1], 1)
    return np.sign(places[:, v] - places[:, u])


def explained(places, groups):
    def squares(signs):
        ranked = ~np.isnan(signs)
        mean = np.nansum(signs, 0) / ranked.sum(0).clip(min=1)
        return np.nansum((signs - mean) ** 2)

    signs = pair_signs(places)
    return 1 - sum(squares(signs[groups == k]) for k in set(groups)) / squares(signs)


def win_shares(places):
    won = (np.sign(places[:, None, :] - places[:, :, None]) + 1) / 2
    won[:, np.eye(places.shape[1], dtype=bool)] = np.nan
    return np.nanmean(won.transpose(1, 0, 2).reshape(places.shape[1], -1), 1)
