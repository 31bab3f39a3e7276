"""Labels that stand for numbers: `Option 2`, `4 stars`, `Strongly agree`."""

import re
from collections.abc import Set
from typing import NamedTuple

_NUMBERED = re.compile(r"(\D*?)(\d{1,3})(\D*)")
_NEUTRAL = "neutral|neither .+ nor .+|undecided"
_STRONG, _MILD = "(?:strongly|very|extremely|completely)", "(?:somewhat|slightly|fairly)"


def _bipolar(bad: str, good: str) -> list[str]:
    below = [f"{_STRONG} {bad}", bad, f"{_MILD} {bad}"]
    return [*below, _NEUTRAL, f"{_MILD} {good}", good, f"{_STRONG} {good}"]


def _unipolar(word: str) -> list[str]:
    degrees = ["not at all", "not(?: very| so)?", "slightly", "somewhat", "moderately|fairly"]
    return [f"(?:{degree}) {word}" for degree in degrees] + [
        word,
        f"very {word}",
        f"extremely {word}",
    ]


_SCALES = [
    _bipolar("disagree", "agree"),
    _bipolar("(?:dis|un)satisfied", "satisfied"),
    _bipolar("unlikely", "likely"),
    _bipolar("oppose", "(?:support|favou?r)"),
    _bipolar("unimportant", "important"),
    *map(_unipolar, ["important", "interested", "useful"]),
    [
        "terrible|very (?:poor|bad)",
        "poor|bad",
        "fair|average|ok(?:ay)?|neutral",
        "good",
        "very good",
        "excellent",
    ],
    ["very low|lowest", "low", "medium|moderate", "high", "very high|highest"],
    ["never", "rarely|seldom", "sometimes", "often", "always"],
    ["hate(?: it)?", "dislike(?: it)?", _NEUTRAL, "like(?: it)?", "love(?: it)?"],
    ["worst|least(?: .+)?", "middle|neither|shown|neutral", "best|most(?: .+)?"],
]
"""Each from its lowest step up."""


class Grades(NamedTuple):
    numbers: dict[str, int]
    worded: bool
    """Whether the labels are words, of which the higher steps have the higher numbers."""


def grade_numbers(keys: Set[str]) -> Grades | None:
    """The number of each folded label, if all lie on one scale."""
    if len(keys) < 2:
        return None
    found = [match for key in keys if (match := _NUMBERED.fullmatch(key))]
    if len(found) == len(keys) and len({(m[1], m[3].rstrip("s")) for m in found}) == 1:
        return Grades({match[0]: int(match[2]) for match in found}, worded=False)
    for scale in _SCALES if len(keys) <= max(map(len, _SCALES)) else []:
        steps = {k: i for k in keys for i, step in enumerate(scale, 1) if re.fullmatch(step, k)}
        if len(steps) == len(keys):
            return Grades(steps, worded=True)
    return None
