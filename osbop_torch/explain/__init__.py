"""Explain an answer: plots, a report to hand on, and what the voters say of a result."""

from ..study.choosing import Choice, choose_b
from ..study.stability import Stability, resample_voters
from ..study.voters import Assignment, assign_voters
from .plots import plot_curve, plot_disagreement, plot_matrix
from .remarks import advice, remarks_on
from .voter_plot import plot_voters
from .writing import report, write_report

__all__ = [
    "Assignment",
    "Choice",
    "Stability",
    "advice",
    "assign_voters",
    "choose_b",
    "plot_curve",
    "plot_disagreement",
    "plot_matrix",
    "plot_voters",
    "remarks_on",
    "report",
    "resample_voters",
    "write_report",
]
