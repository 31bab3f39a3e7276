"""Find the groups among the voters, or fit b weighted rankings with ties to their totals."""

from . import checkup, examples, explain, frontend
from .bounds.certificate import Certificate, Verdict
from .bounds.rounding import utopia_value, utopian_matrix
from .common.errors import InputError, InputWarning
from .groups import Group, Groups, Membership, find_groups
from .many import solve_many
from .problem.matrices import bucket_matrices, distance
from .problem.model import Problem
from .problem.space import space_size
from .readers import read
from .result import Order, Result, Run
from .search.board import Progress
from .solver import evaluate, shape_fault, solve, verify
from .sweep import SweepCell, SweepResult, sweep
from .version import __version__

__all__ = [
    "Certificate",
    "Group",
    "Groups",
    "InputError",
    "InputWarning",
    "Membership",
    "Order",
    "Problem",
    "Progress",
    "Result",
    "Run",
    "SweepCell",
    "SweepResult",
    "Verdict",
    "__version__",
    "bucket_matrices",
    "checkup",
    "distance",
    "evaluate",
    "examples",
    "explain",
    "find_groups",
    "frontend",
    "read",
    "shape_fault",
    "solve",
    "solve_many",
    "space_size",
    "sweep",
    "utopia_value",
    "utopian_matrix",
    "verify",
]
