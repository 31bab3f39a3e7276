"""The headers that files of search results or of matches leave out."""

from ..names import fold
from .values import is_number, match_line

_TREC = ["query", "Q0", "document", "rank", "score", "run"]
_FLAGR = ["query", "voter", "item", "score", "label"]


def implied_header(rows: list[list[str]]) -> tuple[str, list[str]] | None:
    """The name of the format that these first rows have, and its columns."""
    width = max((i + 1 for i, cell in enumerate(rows[0]) if cell), default=0)
    if any(len(row) < width or any(row[width:]) for row in rows):
        return None
    columns = list(zip(*rows, strict=False))
    if width == 1 and match_line(rows[0][0]):
        if 2 * sum(bool(match_line(cell)) for cell in columns[0]) > len(rows):
            return "a match on each line", ["match"]
    if width == len(_TREC) and set(map(fold, columns[1])) in ({"q0"}, {"0"}, {"iter"}):
        scored = all(map(str.isdecimal, columns[3])) and all(map(is_number, columns[4]))
        if scored and not any(map(is_number, columns[5])):
            return "a TREC run", _TREC
    if width == len(_FLAGR) and len(rows) > 3 and all(map(is_number, columns[3])):
        lists = set(zip(*columns[:2], strict=True))
        entries = set(zip(*columns[:3], strict=True))
        labelled = len(set(map(fold, columns[4]))) <= len(set(columns[0])) and not is_number(
            columns[4][0]
        )
        if labelled and 2 * len(lists) <= len(entries) == len(rows):
            return "lists to be fused", _FLAGR
    return None
