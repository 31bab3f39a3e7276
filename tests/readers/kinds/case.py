"""Kinds of file that are easy to misread, each written in many ways. All are model-written.

A case is a file's text, the profile that it holds, and whether the reader may ask before reading.
"""

from typing import NamedTuple

A, B, C, D = ITEMS = ["Alder", "Birch", "Cedar", "Maple"]


class Case(NamedTuple):
    text: str
    profile: list
    asks: bool


CASES: dict[str, Case] = {}


def add(kind, records, profile, *forms):
    """Each form is a header and the template of a row. `?` before the header allows a question."""
    for header, row in forms:
        rows = [
            row.format(i=i + 1, date=f"2024-03-{i % 9 + 10}", **r) for i, r in enumerate(records)
        ]
        lines = filter(None, [header.removeprefix("?"), *rows])
        name = f"{kind}: {header} / {row}".replace("\n", " ").replace("\t", " ")
        CASES[name] = Case("\n".join(lines) + "\n", profile, header.startswith("?"))
