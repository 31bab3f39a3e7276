"""Kemeny rankings of complete PrefLib profiles, against corankco's BioConsert.

Both are scored by the disagreements of a strict order, so BioConsert gets a scheme under which a
tie never pays. Each is timed from its own form of the ballots. Needs the extra `bench`.
"""

from pathlib import Path

import numpy as np
from common import parser, show, time_to_reach, timed
from corankco import BioConsert, Dataset, ScoringScheme

import osbop_torch
from osbop_torch.problem.ballots import Ballots
from osbop_torch.problem.orders import Solution

NO_TIES = ScoringScheme([[0.0, 1.0, 0.0, 0.0, 0.0, 0.0], [1.0, 1.0, 0.0, 0.0, 0.0, 0.0]])


def bioconsert(ballots: Ballots) -> tuple[float, np.ndarray]:
    """Its seconds, and its order as ranks. Any tie that is left is broken by number."""
    rankings = np.split(ballots.items, ballots.offsets[1:-1])
    voters = [
        [{item} for item in ranking.tolist()]
        for ranking, count in zip(rankings, ballots.counts, strict=True)
        for _ in range(int(count))
    ]
    dataset = Dataset.from_raw_list(voters)
    seconds, found = timed(lambda: BioConsert().compute_consensus_rankings(dataset, NO_TIES, True))
    sequence = [int(item.value) for bucket in found.consensus_rankings[0] for item in bucket]
    return seconds, np.argsort(sequence)


def main() -> None:
    options = parser(__doc__)
    options.add_argument("more", type=Path, nargs="*", help="further folders of .soc files")
    options.add_argument("--most-items", type=int, default=900, help="skip larger profiles")
    arguments = options.parse_args()
    cycle = osbop_torch.read([list("abc"), list("bca"), list("cab")])
    bioconsert(cycle.ballots_for("rank"))
    osbop_torch.solve(cycle, 1, no_ties=True, time_limit=1)
    show("profile", "items", "theirs", "ours", "proven", "their s", "our s to it", "ratio")
    paths = (path for folder in (arguments.data, *arguments.more) for path in folder.rglob("*.soc"))
    for path in sorted(paths, key=lambda path: path.name):
        if arguments.only not in path.name:
            continue
        try:
            problem = osbop_torch.read(path)
        except osbop_torch.InputError:
            continue
        if not 50 <= problem.n <= arguments.most_items:
            continue
        seconds, ranks = bioconsert(problem.ballots_for("rank"))
        theirs = Solution(ranks[None], np.ones(1)).distance(problem.margins)
        ours = osbop_torch.solve(problem, 1, no_ties=True)
        # Progress reports the kernels' rounded distance. A disagreement costs far more.
        reached = time_to_reach(theirs + 1 / problem.voters, problem, b=1, no_ties=True)
        figures = theirs, ours.distance, ours.optimal, seconds, reached, seconds / reached
        show(path.name, problem.n, *figures)


if __name__ == "__main__":
    main()
