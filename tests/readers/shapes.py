"""One profile, written in every shape. A profile is a list of ballots, each a list of ties."""

import csv
import io
from itertools import combinations

import numpy as np

ITEMS = ["Café", "Green tea", "Müsli", "Porridge"]
PROFILE = [
    [[ITEMS[int(i)]] for i in order]
    for order in ["0123"] * 4 + ["3201"] * 3 + ["1302"] * 2 + ["2031"]
]


def places(ballot):
    return {item: 1 + sum(map(len, ballot[:i])) for i, tie in enumerate(ballot) for item in tie}


def expected(profile, items):
    wins = np.zeros((len(items), len(items)))
    for place in map(places, profile):
        for u in place:
            for v in place:
                wins[items.index(u), items.index(v)] += (place[u] < place[v]) + (
                    place[u] == place[v]
                ) / 2
    met = wins + wins.T
    return np.where(met > 0, wins / np.maximum(met, 0.5), 0.5), wins


def assert_reads_as(problem, profile=PROFILE):
    assert {item for ballot in profile for item in places(ballot)} <= set(problem.items)
    np.testing.assert_allclose(problem.matrix, expected(profile, list(problem.items))[0], atol=1e-9)


def ranks(profile, items):
    header = ["Respondent ID", *(f"Rank these [{item}]" for item in items)]
    return [header, *([100 + i, *map(places(b).get, items)] for i, b in enumerate(profile))]


def scores(profile, items):
    rows = (
        [f"v{i}", *(p.get(item) and 9.25 - p[item] for item in items)]
        for i, p in enumerate(map(places, profile))
    )
    return [["judge", *items], *rows]


def orderings(profile, items):
    rows = ([" = ".join(tie) for tie in b] + [""] * (len(items) - len(b)) for b in profile)
    return [[f"Choice {i}" for i in range(1, len(items) + 1)], *rows]


def listed(profile, items):
    return [
        ["id", "Ranking"],
        *([i, " > ".join(map(" = ".join, b))] for i, b in enumerate(profile)),
    ]


def long(profile, items):
    rows = ([f"v{i}", *entry] for i, b in enumerate(profile) for entry in places(b).items())
    return [["voter", "item", "rank"], *rows]


def pairs(profile, items):
    rows = [["left", "right", "winner"]]
    for place in map(places, profile):
        for u, v in combinations(sorted(place), 2):
            rows.append([u, v, "tie" if place[u] == place[v] else min(u, v, key=place.get)])
    return rows


def matrix(profile, items):
    return [
        ["", *items],
        *(
            [item, *row]
            for item, row in zip(items, expected(profile, items)[0].tolist(), strict=True)
        ),
    ]


SHAPES = {
    "ranks": ranks,
    "scores": scores,
    "orderings": orderings,
    "list": listed,
    "long": long,
    "pairs": pairs,
    "matrix": matrix,
}


def flags(layout):
    return {"best": "high"} if layout == "scores" else {}


def as_csv(rows, **dialect):
    buffer = io.StringIO()
    csv.writer(buffer, **{"lineterminator": "\n"} | dialect).writerows(rows)
    return buffer.getvalue()


def preflib(profile, items):
    def group(tie):
        numbers = ",".join(str(items.index(item) + 1) for item in tie)
        return f"{{{numbers}}}" if len(tie) > 1 else numbers

    head = [
        "DATA TYPE: toi",
        f"NUMBER ALTERNATIVES: {len(items)}",
        f"NUMBER VOTERS: {len(profile)}",
    ]
    head += [f"ALTERNATIVE NAME {i}: {item}" for i, item in enumerate(items, 1)]
    return (
        "\n".join(
            [*(f"# {line}" for line in head), *(f"1: {','.join(map(group, b))}" for b in profile)]
        )
        + "\n"
    )


def blt(profile, items):
    lines = (
        " ".join("=".join(str(items.index(item) + 1) for item in tie) for tie in b) for b in profile
    )
    names = (f'"{name}"' for name in [*items, "Breakfast"])
    return "\n".join([f"{len(items)} 1", *(f"1 {line} 0" for line in lines), "0", *names]) + "\n"


def abif(profile, items):
    lines = (
        ">".join("=".join(f"c{items.index(item)}" for item in tie) for tie in b) for b in profile
    )
    return "\n".join(
        [*(f"=c{i}:[{item}]" for i, item in enumerate(items)), *(f"1:{line}" for line in lines)]
    )


FORMATS = {"toi": preflib, "blt": blt, "abif": abif}
