"""Results as a terminal shows them."""

from typing import TYPE_CHECKING

from .terminal import note

if TYPE_CHECKING:
    from osbop_torch import Groups, Problem, Result


def print_result(problem: "Problem", result: "Result") -> None:
    from osbop_torch.explain import assign_voters
    from osbop_torch.explain.remarks import caveats, on_the_data

    assignment = assign_voters(problem, result) if problem.ballots else None
    print(result.describe(assignment.shares.tolist() if assignment else None), flush=True)
    for remark in caveats(result, assignment) + on_the_data(problem, result, assignment):
        note(remark, "Note")


def print_groups(groups: "Groups", as_json: bool = False) -> None:
    print(groups.to_json() if as_json else f"{groups}\n", end="", flush=True)
    for remark in groups.notes:
        note(remark, "Note")
