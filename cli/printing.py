"""Results as a terminal shows them."""

from typing import TYPE_CHECKING

from .terminal import note

if TYPE_CHECKING:
    from osbop_torch import Problem, Result


def print_result(problem: "Problem", result: "Result") -> None:
    from osbop_torch.explain import assign_voters
    from osbop_torch.explain.remarks import caveats

    assignment = assign_voters(problem, result) if problem.ballots else None
    print(result.describe(assignment.shares.tolist() if assignment else None), flush=True)
    for caveat in caveats(result, assignment):
        note(caveat, "Note")
