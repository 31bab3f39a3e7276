"""Choosing members that are good and unlike each other. Each is a point (members, dimensions)."""

import numpy as np
import torch

from ....common.threads import one_thread


def survivors(points: np.ndarray, scores: np.ndarray, size: int, apart: float) -> np.ndarray:
    """The best that are far enough from all better survivors; if too few, then the farthest."""
    between = distances(points)
    nearest, kept = np.full(len(points), np.inf), list[int]()
    for row in scores.argsort(kind="stable").tolist():
        if nearest[row] > apart and len(kept) < size:
            kept.append(row)
            np.minimum(nearest, between[row], out=nearest)
    nearest[kept] = -1
    rest = (-nearest).argsort()[: min(size, len(points)) - len(kept)]
    return np.append(kept, rest).astype(int)


def distances(points: np.ndarray) -> np.ndarray:
    """Shape (members, members)."""
    with one_thread():
        centred = torch.from_numpy((points - points.mean(0)).astype(np.float32))
        return torch.cdist(centred, centred).numpy()
