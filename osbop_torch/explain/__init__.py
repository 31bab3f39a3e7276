"""Explain a result: who is in each group, how many groups there are, and a report to hand on."""

from .choosing import Choice, choose_b
from .page import write_report
from .plots import plot_curve, plot_disagreement, plot_matrix
from .stability import Stability, resample_voters
from .voters import Assignment, assign_voters

__all__ = [
    "Assignment",
    "Choice",
    "Stability",
    "assign_voters",
    "choose_b",
    "plot_curve",
    "plot_disagreement",
    "plot_matrix",
    "resample_voters",
    "write_report",
]
