"""`osbop-torch report`"""

from typing import Annotated

from typer import Option

from . import flags
from .files import check_outputs, read_input, typed_command
from .printing import print_result
from .terminal import announce_compiling, note, print_table


@flags.with_groups
def report(
    search: flags.Flags,
    reading: flags.Flags,
    source: flags.Input,
    output: Annotated[
        str, Option("-o", "--output", metavar="FILE", help="The HTML file to write.")
    ],
    b: flags.BRange = "1-4",
    equal_weights: flags.EqualWeights = False,
    time_limit: flags.TimeLimit = None,
    restarts: flags.Restarts = None,
    voters: flags.Voters = None,
    resamples: flags.Resamples = None,
    device: flags.Device = "auto",
) -> None:
    """Solve for each b, suggest one, and write an HTML report."""
    from osbop_torch import explain
    from osbop_torch.explain.remarks import advice
    from osbop_torch.explain.voters import ballots_of

    check_outputs(source, output, voters)
    announce_compiling()
    problem = read_input(source, reading)
    if voters:
        ballots_of(problem)
    search |= {"equal_weights": equal_weights, "time_limit": time_limit, "restarts": restarts}
    note(f"Solving for b = {b}...")
    choice = explain.choose_b(problem, b, device=device, **search)

    if voters:
        explain.assign_voters(problem, choice.best).save(voters)
    explain.write_report(output, problem, choice, resamples=resamples, command=typed_command())
    note(f"Wrote {output}")

    rows: list[list[object]] = [[r.b, r.distance, r.lower_bound] for r in choice.results]
    header = ["b", "distance", "lower bound"]
    if choice.held_out and choice.standard_errors:
        header += ["held-out error", "standard error"]
        for row, *errors in zip(rows, choice.held_out, choice.standard_errors, strict=True):
            row += errors
    print_table(header, rows)
    print(f"\n{advice(choice)}\n")
    print_result(problem, choice.best)
