"""Fit b weighted rankings with ties to the voters' pairwise preferences."""

from .problem.bounds import utopia_value, utopian_matrix
from .problem.errors import InputError
from .problem.matrices import bucket_matrices, distance
from .problem.model import Problem
from .problem.space import space_size
from .readers import read
from .result import Order, Result, Run
from .search.board import Progress
from .solver import evaluate, solve
from .version import __version__

__all__ = [
    "InputError",
    "Order",
    "Problem",
    "Progress",
    "Result",
    "Run",
    "__version__",
    "bucket_matrices",
    "distance",
    "evaluate",
    "read",
    "solve",
    "space_size",
    "utopia_value",
    "utopian_matrix",
]
