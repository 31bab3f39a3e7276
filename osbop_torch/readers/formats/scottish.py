"""The CSV files of scot-elex: `candidates,seats`, rows `count,choices...`, then the names."""

import re

from ...common.errors import InputError, check_item_count
from ...common.text import quoted
from ...problem.ballots import Ballots
from ..cells.delimited import filled_rows
from ..names import tidy
from ..parsed import Log, Parsed, first_places
from ..source import Text
from .blt import candidate_index

_OPENING = re.compile(r'[\s,;]*(?:"?\d{1,5}"? *[,;\t] *"?\d{1,5}"?)[,;\t "]*\n')
_CANDIDATE = re.compile(r"(?i)candidate\s(\d{1,5})")


def is_scottish(text: Text) -> bool:
    if not _OPENING.match(text.head):
        return False
    return any(_CANDIDATE.match(line.lstrip('"')) for _, line in text.lines())


def read_scottish(text: Text, log: Log) -> Parsed:
    rows = filled_rows(text)
    check_item_count(n := int(next(rows)[1][0]))
    names: dict[int, str] = {}
    ballots, counts = [], []
    for number, row in rows:
        if found := _CANDIDATE.fullmatch(row[0]):
            names[candidate_index(found[1], n, number)] = tidy(row[1]) if row[1:] else ""
        elif row[0].isdecimal() and len(row[0]) < 16 and not names:
            counts.append(int(row[0]))
            ballots.append([[candidate_index(cell, n, number)] for cell in row[1:] if cell])
        elif not names:
            raise InputError(f"line {number}: {quoted(row[0])} is not a count")
    if len(names) < n:
        raise InputError(f"the file is cut short: it names {len(names)} of {n} candidates")
    content = Ballots.from_buckets(n, first_places(ballots, log), counts)
    return Parsed("scot-elex", [names[i] for i in range(n)], content)
