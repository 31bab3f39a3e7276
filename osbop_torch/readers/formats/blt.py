"""BLT ballot files, as used for single transferable vote counts."""

import re

from ...common.errors import InputError, check_item_count
from ...common.text import counted, listed, quoted
from ...problem.ballots import Ballots
from ..parsed import Log, Parsed, first_places
from ..source import Text

_OPENING = re.compile(r"(\d{1,18})\s+\d+\s*(#.*)?")
_BALLOT = re.compile(r"(?:\(([^)]*)\)\s*)?(\d+(?:[.,]\d+)?)\s+(.*?)\s*\b(?<![=-])0")


def is_blt(head: str) -> bool:
    lines = [line.strip() for line in head[:4096].split("\n") if line.strip()[:1] not in "#["]
    return (
        len(lines) > 2
        and bool(_OPENING.fullmatch(lines[0]))
        and any(len(line.split()) > 2 and _BALLOT.fullmatch(line) for line in lines[1:3])
    )


def read_blt(text: Text, log: Log) -> Parsed:
    lines = ((number, line) for number, line in text.lines() if not line.startswith("#"))
    number, line = next(lines, (1, ""))
    if not (opening := _OPENING.fullmatch(line)):
        raise InputError(f"line {number}: a BLT file starts with 'candidates seats'")
    check_item_count(n := int(opening[1]))
    withdrawn: set[int] = set()
    nicknames: dict[str, str] = {}
    ballots, counts = [], []

    def candidate(word: str) -> int:
        return candidate_index(nicknames.get(word, word), n, number)

    for number, line in lines:
        line = line.partition("#")[0].strip()
        if line == "0":
            break
        if re.fullmatch(r"(?:\[[^\[\]]+\]\s*)+", line):
            for option, *words in filter(None, map(str.split, re.findall(r"\[(.*?)\]", line))):
                if option == "nick":
                    nicknames = {word: str(i) for i, word in enumerate(words, 1)}
                elif option == "withdrawn":
                    withdrawn.update(map(candidate, words))
                else:
                    log.notes.append(f"the option {quoted(option)} bears only on a count of seats")
        elif line.startswith("-"):
            withdrawn |= {candidate(word.lstrip("-")) for word in line.split()}
        elif found := _BALLOT.fullmatch(line):
            places = re.sub(r"\s*=\s*", "=", found[3]).split()
            ties = (place.split("=") for place in places if place != "-")
            ballots.append([list(map(candidate, tie)) for tie in ties])
            counts.append(float(found[2].replace(",", ".")))
        else:
            raise InputError(f"line {number}: expected 'count choices... 0', not {quoted(line)}")
    else:
        raise InputError("the file is cut short: no line '0' ends the ballots")

    names = [name for _, line in lines for name in _names(line)]
    if len(names) < n:
        raise InputError(f"the file is cut short: it names {len(names)} of {n} candidates")
    if withdrawn:
        gone = listed(names[i] for i in sorted(withdrawn))
        log.notes.append(f"left out {counted(len(withdrawn), 'withdrawn candidate')}: {gone}")
    index = {old: new for new, old in enumerate(i for i in range(n) if i not in withdrawn)}
    check_item_count(len(index))
    standing = ([[index[i] for i in tie if i in index] for tie in ballot] for ballot in ballots)
    content = Ballots.from_buckets(len(index), first_places(standing, log), counts)
    return Parsed("BLT", [names[i] for i in index], content)


def candidate_index(word: str, n: int, number: int) -> int:
    if not (word.isdecimal() and len(word) < 9 and 1 <= int(word) <= n):
        raise InputError(f"line {number}: {quoted(word)} is not a candidate from 1 to {n}")
    return int(word) - 1


def _names(line: str) -> list[str]:
    in_quotes = re.findall(r'["“]((?:[^"”]|"")*)["”]', line) if line[0] in '"“' else []
    return [name.replace('""', '"').strip() for name in in_quotes] or [line]
