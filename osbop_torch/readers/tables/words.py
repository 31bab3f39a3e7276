"""What a column's header says about it. All patterns match whole folded headers."""

import re
from collections.abc import Sequence
from itertools import takewhile

from ..names import fold, plain_marks
from .cells import ORDINAL, PLACE_WORD, place_of

_ID = r"(?:[ _.-]?(?:id|name|no\.?|number|#))?"
VOTER = re.compile(
    r"(?:voter|respondent|response|ballot|participant|user|judge|rater|subject|person|assessor"
    rf"|reviewer|student|customer|panell?ist|expert|juror|member|ranker|record|case){_ID}|id|uid|#"
)
ITEM = re.compile(
    r"(?:item|candidate|alternative|option|product|model|object|movie|film|team|player|choice"
    rf"|brand|method|system|algorithm|entry|title|project|proposal){_ID}"
)
RANK = re.compile(rf"{PLACE_WORD}|order")
SCORE = re.compile(r"score|rating|value|points?|stars?|grade|metric|result|accuracy|mark")
WEIGHT = re.compile(
    r"(?:(?:survey|sample|sampling|ballot|vote|voter)[ _.]?)?(?:counts?|weights?)|freq(?:uency)?"
    r"|n|wt|votes|voters|ballots|multiplicity"
    r"|(?:n|num|number)[ _.]?(?:of[ _.])?(?:voters|votes|ballots)"
)
WINNER = re.compile(rf"(?:winner|won|better|preferred|chosen){_ID}")
LOSER = re.compile(rf"(?:loser|lost|worse|rejected){_ID}")
OUTCOME = re.compile(rf"{WINNER.pattern}|outcome|result|choice|vote|verdict|preference")
TIE = re.compile(r"(?:is[ _]?|winner[ _])?(?:tied?|draw)\b.*|both.*|equal|neither|same|=")
BOOKKEEPING = re.compile(
    rf"{VOTER.pattern}|.*[ _.-]id|unnamed: 0|index|row|time ?stamp|(?:start|end|submit|recorded"
    r"|completion)[ _]?(?:date|time)|date|duration.*|progress|status|response type|finished|seed"
    r"|lastpage|precinct|ward|district|age|year|zip(?: ?code)?|(?:location ?)?(?:lat|long)itude"
)
KNOWN_HEADER = re.compile(
    "|".join(p.pattern for p in (VOTER, ITEM, RANK, WINNER, LOSER)) + "|count|timestamp|outcome"
)
GENERIC = re.compile(
    r"(?:v|x|col(?:umn)?|var|field|unnamed:|\.\.\.|q\d+)?[ _.\[]?\d{1,3}\]?|choice ?\d+|"
)
"""Headers that say nothing of whether the columns are items or places."""

_POSITION = re.compile(
    rf"(?<![^\W_]){ORDINAL}(?![^\W_])|(?<![^\W_]){PLACE_WORD}[ _.-]?#?(\d{{1,5}})(?!\d)"
    rf"|(?<![^\W_])(\d{{1,5}})\.? ?(?:{PLACE_WORD}|wahl)"
)
_ONLY_POSITION = re.compile(rf"[\W_]*(?:(?:{PLACE_WORD}|wahl|choix)[\W_]*)?")
_LAST_NUMBER = re.compile(r"(\d{1,5})[\])]?$")
_STEM = re.compile(r"(.*?) ?\[.*\]|(.*?) - .+|(.*?): .+|(q\d+(?:\.\d+)?)[_.].+")


def position_in(header: str) -> tuple[str, int] | None:
    """The question and the place in a header such as `Mayor [2nd choice]` or `rank2`."""
    key = fold(header)
    if not (matches := list(_POSITION.finditer(key))):
        return None
    last = matches[-1]
    return key[: last.start()] + "…" + key[last.end() :], place_of(last)


def names_a_place(header: str) -> bool:
    """`2nd choice` does, and `2nd Avenue` does not."""
    found = position_in(header)
    if not found:
        return False
    before, _, after = found[0].partition("…")
    return bool(_ONLY_POSITION.fullmatch(after) or re.search(PLACE_WORD, before + after))


def numbered(header: str) -> tuple[str, int] | None:
    """The question and the number in a header such as `Q1[2]` or `V2`."""
    found = _LAST_NUMBER.search(key := fold(header))
    return (key[: found.start()] + "…", int(found[1])) if found else None


def stem(header: str) -> str:
    """The question in `Question [item]`, `Question - item`, `Question: item` or `Q1_2`."""
    found = _STEM.fullmatch(fold(header))
    return next(filter(None, found.groups()), "") if found else ""


def without_question(headers: Sequence[str]) -> list[str]:
    """The item names in the headers of one question."""
    shared = _shared_start([plain_marks(header).lower() for header in headers])
    if len(headers) > 1 and "[" in shared and all(header.endswith("]") for header in headers):
        return [header[shared.rindex("[") + 1 : -1].strip() for header in headers]
    prefix = re.match(r".*(?: - |: |\? )|(?:q\d+|rank(?:ing)?|score|rating)[_. ]", shared)
    names = [header[prefix.end() if prefix else 0 :] for header in headers]
    suffix = re.compile(r"(?i)[_. ]\(?(?:rank|score|rating)\)?$")
    if all(suffix.search(name) for name in names):
        names = [suffix.sub("", name) for name in names]
    plain = all(name.isdecimal() for name in names) and not shared.endswith(" ")
    return list(headers) if plain or not all(names) else names


def _shared_start(texts: list[str]) -> str:
    alike = takewhile(lambda letters: len(set(letters)) == 1, zip(*texts, strict=False))
    return "".join(letters[0] for letters in alike)
