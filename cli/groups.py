"""`osbop-torch groups`"""

import time
from typing import Annotated

from typer import Argument, Exit, Option

from . import flags
from .files import check_outputs, read_input, typed_command
from .printing import print_groups
from .signals import INTERRUPTED
from .terminal import announce_compiling, note, progress_bar, time_left

By = Annotated[
    list[str] | None,
    Option(metavar="COLUMN", help="Tabulate the groups against a column, such as age. Repeatable."),
]
Title = Annotated[str | None, Option(metavar="TEXT", help="The report's heading.")]


@flags.with_groups
def groups(
    shape: flags.Flags,
    reading: flags.Flags,
    source: Annotated[
        str | None,
        Argument(
            metavar="[INPUT]", help="A file of ballots, or -. Without one, a bundled example."
        ),
    ] = None,
    b: Annotated[
        str, Option("-b", metavar="RANGE", help="A number of groups, or several to choose from.")
    ] = "1-6",
    by: By = None,
    restarts: Annotated[int | None, Option(metavar="N", help="Independent starts.")] = None,
    seed: Annotated[int, Option(metavar="N", help="The seed of all randomness.")] = 0,
    time_limit: Annotated[
        float | None, Option(metavar="SECONDS", help="The most time, after reading.")
    ] = None,
    device: flags.Device = "auto",
    as_json: flags.Json = False,
    output: Annotated[
        str | None, Option("-o", "--output", metavar="FILE", help="Save the groups as JSON.")
    ] = None,
    voters: Annotated[
        str | None, Option(metavar="FILE", help="Write each voter's group, and how sure, as CSV.")
    ] = None,
    report: Annotated[str | None, Option(metavar="FILE", help="Write an HTML report.")] = None,
    title: Title = None,
) -> None:
    """Find which voters rank alike, and each group's own order."""
    import osbop_torch
    from osbop_torch import examples, explain

    if title and not report:
        note("--title does nothing without --report", "Warning")
    check_outputs([source, shape["fair"]], output, report, voters)
    announce_compiling()
    if source is None:
        note("No INPUT was given, so this takes the bundled example, a synthetic survey.")
    path = str(examples.SURVEY) if source is None else source
    problem = read_input(path, reading | {"by": by or None}, estimates=True)
    started = time.monotonic()
    with progress_bar() as update:
        found = osbop_torch.find_groups(
            problem,
            b,
            by=by or (),
            restarts=restarts,
            seed=seed,
            time_limit=time_limit,
            device=device,
            progress=update,
            **shape,
        )

    interrupted = found.run.stop_reason == "interrupted"
    # Whether the files or the printing fail, the other still hands over the result.
    try:
        if output:
            found.save(output)
        if voters:
            found.assign(problem).save(voters)
        if report:
            explain.write_report(
                report,
                problem,
                found,
                resamples=0 if interrupted else None,
                command=typed_command(),
                title=title,
                time_limit=time_left(time_limit, started),
            )
            note(f"Wrote {report}")
    finally:
        print_groups(found, as_json)
    if interrupted:
        raise Exit(INTERRUPTED)
