"""A count written on a ranking: `6: A > B`, `A > B * 9`, `A > B (9)`."""

import re
from collections.abc import Sequence

_COUNT = r"(?P<count>\d{1,15})"
_NOUN = r"(?: ?(?:votes?|voters?|ballots?|times))"
_MARKED = [
    re.compile(rf"(?is)\s*{_COUNT}{_NOUN}?\s*(?:[:*×]|x\s)\s*(?P<rest>\D.*)"),
    re.compile(rf"(?is)(?P<rest>.*?\S)\s*(?:[*×]|\sx)\s*{_COUNT}\s*"),
]
_BARE = [
    re.compile(rf"(?is)(?P<rest>.*?\S)\s*[(\[]x? ?{_COUNT}{_NOUN}?[)\]]\s*"),
    re.compile(rf"(?is)(?P<rest>.*?\S)\s*[\s:^,]\s*{_COUNT}{_NOUN}?\s*"),
    re.compile(rf"(?is)\s*[(\[]?{_COUNT}{_NOUN}?[)\]]?,?\s+(?P<rest>\w.*)"),
]
"""These may as well be part of a name, as in `Apollo 13`."""


def count_form(lines: Sequence[str], separator: str) -> re.Pattern[str] | None:
    """The way in which these rankings carry a count, if they do.

    A count stands at one end of a line. What also stands between two separators is a name.
    """
    parts = [
        [part.strip() for part in re.split(f"[={re.escape(separator)}]", line)] for line in lines
    ]
    for form in _MARKED + _BARE:
        leads = form.pattern.index("<count>") < form.pattern.index("<rest>")
        inner = {name for names in parts for name in (names[1:] if leads else names[:-1])}
        ends = [names[0 if leads else -1] for names in parts]
        counted = [(end, found["rest"]) for end in ends if (found := form.fullmatch(end))]
        if not counted or any(end in inner for end, _ in counted):
            continue
        everywhere, known = len(counted) == len(ends), any(name in inner for _, name in counted)
        starred = all(re.search("[*×]", end) for end, _ in counted)
        if (everywhere and known) or (form in _MARKED and (everywhere or known or starred)):
            return form
    return None


def split_count(line: str, form: re.Pattern[str]) -> tuple[str, int]:
    found = form.fullmatch(line)
    return (found["rest"], int(found["count"])) if found else (line, 1)


def without_count(name: str, marked: bool = False) -> str:
    """The name without a number at either end; if `marked`, only one that is plainly a count."""
    forms = _MARKED if marked else _MARKED + _BARE
    found = next(filter(None, (form.fullmatch(name) for form in forms)), None)
    return found["rest"] if found else name
