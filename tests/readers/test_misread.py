"""Files that release 0.2.0 misread or refused. They are model-written, with made-up names."""

import json
from pathlib import Path

import numpy as np
import pytest

from osbop_torch import InputError, read
from tests.readers.asking import keywords, offered

FOLDER = Path(__file__).parents[1] / "fixtures" / "misread"
EXPECTED = json.loads((FOLDER / "expected.json").read_text())


def is_right(problem, expected):
    if sorted(problem.items) != sorted(expected["items"]) or problem.voters != expected["voters"]:
        return False
    order = [problem.items.index(item) for item in expected["items"]]
    return np.allclose(problem.matrix[np.ix_(order, order)], expected["matrix"])


@pytest.mark.parametrize("name", EXPECTED)
def test_it_is_read_rightly_with_its_flags(name):
    assert is_right(read(FOLDER / name, **keywords(EXPECTED[name]["flags"])), EXPECTED[name])


@pytest.mark.parametrize("name", [name for name in EXPECTED if EXPECTED[name]["flags"]])
def test_without_them_it_is_read_rightly_or_a_question_leads_there(name):
    try:
        problems = [read(FOLDER / name)]
    except InputError as error:
        problems = [read(FOLDER / name, **options) for options in offered(error)]
    assert any(is_right(problem, EXPECTED[name]) for problem in problems)
