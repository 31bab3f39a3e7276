"""What `find_groups` returns, and its JSON form."""

import html
import json
import os
from dataclasses import asdict, dataclass, field, replace
from typing import Any, Self

import numpy as np
import torch

from ..common.errors import InputError
from ..common.files import write_atomically
from ..common.frames import data_frame
from ..common.stored import check_format, known_fields, load_stored, stored_text
from ..common.text import listed
from ..problem.ballots import Ballots
from ..problem.model import Problem
from ..problem.notation import checked_solution
from ..problem.orders import Buckets, ranks_of
from ..problem.shape import Shape
from ..readers import read
from .membership import Membership, distances_to, membership_of
from .sampling import one_voter_each, paired
from .scores import blocks_of
from .tables import Crosstab
from .wording import describe

FORMAT = 1


@dataclass(frozen=True)
class Group:
    """Voters who rank alike. Items are 1-based positions in `Groups.items`."""

    share: float
    """Of the voters whose ballots rank a pair."""
    buckets: Buckets
    """The bucket order that is nearest to this group's own pairwise shares."""
    win_shares: tuple[float, ...]
    """The share of its comparisons that each item wins in this group. A tie counts half."""
    others_win_shares: tuple[float, ...]
    """The same among all other voters."""
    higher: tuple[int, ...]
    """The items that this group favours most, against everyone else."""
    lower: tuple[int, ...]
    optimal: bool
    """Whether the order is proven to be the nearest."""
    estimated: bool
    """Whether the order leans on estimates, for pairs that few or none of the group compared."""
    centre: tuple[float, ...] = field(repr=False)
    """The mean scores, which `Groups.assign` compares a ballot with."""


@dataclass(frozen=True)
class GroupsRun:
    """How groups came about. `stop_reason` is completed, time_limit or interrupted."""

    seed: int
    device: str
    restarts: int
    seconds: float
    stop_reason: str
    version: str


@dataclass(frozen=True)
class Groups:
    """The groups among the voters, largest first."""

    items: tuple[str, ...]
    b: int
    explained: float
    """The share of the differences between ballots that lies between the groups."""
    groups: tuple[Group, ...]
    verdict: str | None
    """`none`, `weak` or `clear`. None if held-out voters were not asked, as for a single b."""
    gains: dict[int, float] = field(hash=False)
    """For each b tested, how much better than one group it predicts held-out voters."""
    voters: float
    """How many are in a group."""
    by: tuple[Crosstab, ...]
    notes: tuple[str, ...]
    """What a reader must know."""
    reading: dict[str, Any] = field(hash=False)
    shape: dict[str, Any] = field(hash=False)
    """The keywords that gave each group's order a shape."""
    variance: float = field(repr=False)
    """Of a score within a group. It sets how sure an assignment is."""
    run: GroupsRun

    def names(self, items: tuple[int, ...]) -> list[str]:
        return [self.items[item - 1] for item in items]

    def tiers(self, group: Group) -> list[list[str]]:
        """A group's buckets, as item names."""
        return [self.names(bucket) for bucket in group.buckets]

    def assign(self, data: Any, **reading: Any) -> Membership:
        """Put voters into these groups: the same ones, or new ones who ranked any of the items.

        Items are matched by name. Unranked items count as they did in the fit, unless `unranked`
        says otherwise. Takes the keywords of `read`.
        """
        ballots = self._ballots_of(read(data, **reading))
        centres = np.array([group.centre for group in self.groups])
        distances = distances_to(centres, blocks_of(ballots, torch.device("cpu")))
        return membership_of(distances, ballots, self.variance)

    def voters_of(self, problem: Problem) -> Ballots:
        """A problem's ballots over these items, if they rank a pair, with 1 for each voter."""
        return paired(one_voter_each(self._ballots_of(problem), problem.rules), problem.rules)

    def _ballots_of(self, problem: Problem) -> Ballots:
        """A problem's ballots over these items."""
        position = {name.casefold(): i for i, name in enumerate(self.items)}
        position |= {name: i for i, name in enumerate(self.items)}
        places = [position.get(name, position.get(name.casefold())) for name in problem.items]
        if unknown := [n for n, place in zip(problem.items, places, strict=True) if place is None]:
            raise InputError(f"the groups were found without {listed(unknown)}")
        if len(set(places)) < len(places):
            raise InputError("two of the items differ only in case, and the groups know one")
        ballots = problem.ballots_for("assign")
        unranked = problem.rules.unranked or self.reading.get("unranked")
        return replace(
            ballots,
            n=len(self.items),
            items=np.array(places, np.int16)[ballots.items],
            unranked_last=unranked == "last",
        )

    def to_frame(self, library: str | None = None) -> Any:
        """A row for each group and item, as a frame of `pandas` or `polars`.

        The columns are `group`, `share`, `item`, `tier`, `win_share` and `others_win_share`.
        """
        n, groups = len(self.items), self.groups
        columns = {
            "group": np.arange(1, len(groups) + 1).repeat(n),
            "share": np.repeat([group.share for group in groups], n),
            "item": list(self.items) * len(groups),
            "tier": np.concatenate([ranks_of(group.buckets) + 1 for group in groups]),
            "win_share": np.concatenate([group.win_shares for group in groups]),
            "others_win_share": np.concatenate([group.others_win_shares for group in groups]),
        }
        return data_frame(columns, library)

    def to_dict(self) -> dict[str, Any]:
        return json.loads(self.to_json())

    def to_json(self) -> str:
        return stored_text({"format": FORMAT, "kind": "groups", **asdict(self)})

    def save(self, path: str | os.PathLike[str]) -> None:
        write_atomically(path, self.to_json())

    @classmethod
    def from_dict(cls, content: Any) -> Self:
        check_format(content, "groups file", FORMAT, kind="groups")
        try:
            known = known_fields(cls, content)
            items = tuple(map(str, known["items"]))
            known |= {
                "items": items,
                "explained": float(known["explained"]),
                "groups": tuple(_group(group, items) for group in known["groups"]),
                "gains": {int(b): float(gain) for b, gain in known["gains"].items()},
                "by": tuple(map(_crosstab, known["by"])),
                "notes": tuple(map(str, known["notes"])),
                "reading": dict(known["reading"]),
                "shape": Shape.of(known["shape"]).chosen(),
                "variance": float(known["variance"]),
                "run": GroupsRun(**known_fields(GroupsRun, known["run"])),
            }
            if len(known["groups"]) != known["b"] or not known["groups"]:
                raise ValueError(f"it has {len(known['groups'])} groups, and b is {known['b']}")
            return cls(**known)
        except KeyError as error:
            raise InputError(f"the groups file lacks the key {error}") from None
        except (TypeError, ValueError, AttributeError) as error:
            raise InputError(f"the groups file is damaged: {error}") from None

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Self:
        return load_stored(path, "groups file", cls.from_dict)

    def __str__(self) -> str:
        return describe(self)

    def _repr_html_(self) -> str:
        # The classes keep a notebook from typesetting dollar signs in names.
        return f'<pre class="tex2jax_ignore mathjax_ignore">{html.escape(str(self))}</pre>'


def _group(content: Any, items: tuple[str, ...]) -> Group:
    known = known_fields(Group, content)
    known["buckets"] = tuple(tuple(map(int, bucket)) for bucket in known["buckets"])
    checked_solution([1.0], [known["buckets"]], items)
    for key in ("win_shares", "others_win_shares", "centre"):
        known[key] = tuple(map(float, known[key]))
        if len(known[key]) != len(items) or not np.isfinite(known[key]).all():
            raise ValueError(f"{key} needs a number for each of the {len(items)} items")
    for key in ("higher", "lower"):
        known[key] = tuple(map(int, known[key]))
        if not all(1 <= item <= len(items) for item in known[key]):
            raise ValueError(f"{key} names an item that does not exist")
    known["share"] = float(known["share"])
    return Group(**known)


def _crosstab(content: Any) -> Crosstab:
    counts = tuple(tuple(map(float, row)) for row in content["counts"])
    return Crosstab(str(content["column"]), tuple(map(str, content["values"])), counts)
