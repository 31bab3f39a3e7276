"""Groups on real ballots: agreement with the voters' own labels, and the share explained.

The labels are of six surveys. The share explained is on those and six elections, beside the best of
30 starts of a plain k-means on the pair signs. Needs the extra `bench`.
"""

import csv
from pathlib import Path

import numpy as np
from common import parser, show
from populations import signs_of
from sklearn.metrics import adjusted_rand_score

import osbop_torch

ELECTIONS = {
    "Dublin North": "00001-00000001.soi",
    "Dublin West": "00001-00000002.soi",
    "Debian 2002": "00002-00000001.soi",
    "Burlington 2009": "00005-00000002.toi",
    "Glasgow Calton": "00008-00000003.soi",
    "APA 1998": "00028-00000001.soi",
}
BASELINES = ("k_means", "mallows", "plackett_luce")
STARTS = 30


def k_means_explains(problem: osbop_torch.Problem, b: int) -> float:
    """Lloyd's steps on the pairs that each ballot ranks, until no ballot moves."""
    ballots = problem.ballots_for("part").merged()
    signs, counts = signs_of(ballots), ballots.counts.astype(np.float32)
    ranked = (~np.isnan(signs)).astype(np.float32)
    signs, complete = np.nan_to_num(signs), bool(ranked.all())
    squares = float(counts.astype(float) @ np.abs(signs).sum(1))

    def fitted(groups: np.ndarray) -> tuple[np.ndarray, float]:
        members = (groups == np.arange(b)[:, None]) * counts
        sums = members @ signs
        sizes = members.sum(1, keepdims=True) if complete else members @ ranked
        centres = sums / np.maximum(sizes, 1e-9)
        return centres, squares - float((centres * sums).sum(dtype=float))

    random, least = np.random.default_rng(0), np.inf
    for _ in range(STARTS):
        centres = signs[random.choice(len(signs), b, replace=False, p=counts / counts.sum())]
        groups = np.full(len(signs), -1)
        for _ in range(100):
            lengths = (centres**2).sum(1) if complete else ranked @ (centres**2).T
            before, groups = groups, (lengths - 2 * (signs @ centres.T)).argmin(1)
            centres, within = fitted(groups)
            if np.array_equal(before, groups):
                break
        least = min(least, within)
    return 1 - least / fitted(np.zeros(len(signs), int))[1]


def agreement(surveys: list[tuple[dict[str, str], osbop_torch.Problem]], data: Path) -> None:
    show("adjusted Rand index", "b", "5 seeds", *BASELINES)
    rows = []
    for row, problem in surveys:
        with (data / row["file"]).open(newline="") as file:
            labels = np.array([voter["label"] for voter in csv.DictReader(file)])
        indices = []
        for seed in range(5):
            groups = osbop_torch.find_groups(problem, int(row["b"]), seed=seed)
            indices.append(adjusted_rand_score(labels, groups.assign(problem).groups))
        rows.append([float(np.mean(indices)), *(float(row[name]) for name in BASELINES)])
        show(Path(row["file"]).stem, row["b"], *rows[-1])
    show("mean", "", *np.mean(rows, 0).tolist())
    show("mean of the best baselines", "", float(np.array(rows)[:, 1:].max(1).mean()))


def tightness(problems: dict[str, osbop_torch.Problem]) -> None:
    show("explained", "b", "ours", "k-means", "ratio")
    ratios = []
    for name, problem in problems.items():
        for b in (2, 3, 4):
            ours, theirs = (
                osbop_torch.find_groups(problem, b).explained,
                k_means_explains(problem, b),
            )
            ratios.append(ours / theirs)
            show(name, b, ours, theirs, ratios[-1])
    print(f"mean ratio {np.mean(ratios):.4f}, least {min(ratios):.4f}")


def main() -> None:
    options = parser(__doc__)
    options.add_argument("--unranked", default="last", help="for the elections")
    arguments = options.parse_args()
    with (arguments.data / "voters.csv").open(newline="") as file:
        surveys = [
            (row, osbop_torch.read(arguments.data / row["file"], columns=f"1-{row['n']}"))
            for row in csv.DictReader(file)
            if arguments.only in row["file"]
        ]
    if surveys:
        agreement(surveys, arguments.data)
    problems = {Path(row["file"]).stem: problem for row, problem in surveys}
    for name, file_name in ELECTIONS.items():
        if arguments.only in file_name:
            path = arguments.data / "preflib" / file_name
            problems[name] = osbop_torch.read(path, unranked=arguments.unranked)
    tightness(problems)


if __name__ == "__main__":
    main()
