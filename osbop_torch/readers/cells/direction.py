"""Which end of the numbers a header, a title or a labelled cell calls the best."""

import re
from collections.abc import Iterable, Sequence

from ..names import fold
from .words import FOREIGN_BEST, FOREIGN_WORST, POINTS

_GOOD = (
    r"(?:best|most|highest|top|greatest|favou?rite|first (?:choice|place|pref\w+)|excellent"
    rf"|very (?:good|important)|strongly agree|loved?|{FOREIGN_BEST})\b"
)
_BAD = (
    r"(?:worst|least|lowest|bottom|last (?:choice|place)|(?:very )?(?:poor|bad)|terrible"
    rf"|not (?:at all|important)|strongly disagree|hated?|{FOREIGN_WORST})\b"
)
_MEANS = (
    r"(?: ?(?:points?|stars?))? ?(?:=|:|\(|- |\b(?:is|being|for|means?|meaning|as|indicat\w+"
    r"|represent\w*|to(?= your| the))\b) ?"
    r"(?:(?:the|your|my|one|you|like|item|option|am|l[ae]|el) )*"
)
_NUMBER = r"(?<![\w.])(\d{1,3})(?![\d.])"
_MORE, _LESS = r"(?:high|larg|bigg|great)(?:er|est)?|more", r"(?:low|small)(?:er|est)?|less|fewer"
_ARE = r"(?: (?:numbers?|values?|scores?|ranks?|ratings?|points))? ?(?:is|are|=|means?|the)? ?"
_BETTER = r"(?:the )?(?:better|best|more (?:preferred|important|liked))"
_PHRASES = {
    "high": re.compile(
        rf"\b(?:{_MORE}){_ARE}{_BETTER}|\b(?:{_LESS}){_ARE}wors[et]|↑"
        rf"|\b(?:worst|least)(?: \w+)? (?:to (?:the |your )?(?:best|most)|first)\b"
    ),
    "low": re.compile(rf"\b(?:{_LESS}){_ARE}{_BETTER}|\b(?:{_MORE}){_ARE}wors[et]|↓"),
}


def stated_best(texts: Iterable[str]) -> str | None:
    """`high` for `5 = best` or `higher is better`, `low` for the opposite, else None."""
    text = "\n".join(map(fold, texts))
    good, bad = (_numbers_called(words, text) for words in (_GOOD, _BAD))
    if good and bad and (min(good) > max(bad) or max(good) < min(bad)):
        return "high" if min(good) > max(bad) else "low"
    if good and not bad:
        return "high" if min(good) > 1 else "low"
    if bad and not good:
        return "low" if min(bad) > 1 else "high"
    said = [end for end, phrase in _PHRASES.items() if phrase.search(text)]
    return said[0] if len(said) == 1 else None


def runs_upward(places: Sequence[str]) -> bool:
    """Whether folded headers run from `worst` to `best`, or from `1 point` to `3 points`."""
    if len(places) < 2:
        return False
    if re.search(rf"\b{_BAD}", places[0]) and re.search(rf"\b{_GOOD}", places[-1]):
        return True
    found = [re.search(rf"(\d+) ?(?:{POINTS.pattern}|point|pt)\b", place) for place in places]
    points = [int(match[1]) for match in found if match]
    return len(points) == len(places) and points[0] < points[-1]


def legend_in(texts: Iterable[str]) -> str | None:
    """Words such as `5 = paras`, which give a number a meaning in whatever language."""
    found = re.search(rf"{_NUMBER} ?= ?[^\W\d][^,;()\[\]\n]*", "\n".join(texts))
    return found[0].strip() if found else None


def _numbers_called(words: str, text: str) -> list[int]:
    # In `your top 3 (most important first)` and `Question 2: best film`, the number is no rank.
    text = re.sub(r"\b(?:top|question|q|part|round|wave|these|following) \d+", "", text)
    before = re.findall(rf"{_NUMBER}{_MEANS}{words}", text)
    after = re.findall(rf"\b{words}(?: \w+)? ?(?:=|\(|\bis\b|\bgets\b) ?{_NUMBER}", text)
    return [int(number) for number in before or after]
