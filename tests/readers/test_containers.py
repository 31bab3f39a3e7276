"""The same ballots in JSON, Parquet, other workbooks and Python dicts."""

import io
import json
import zipfile
from pathlib import Path
from xml.sax.saxutils import escape

import pandas as pd
import pytest

from osbop_torch import InputError, read
from tests.readers.shapes import ITEMS, PROFILE, SHAPES, as_csv, assert_reads_as, flags, places

FIXTURES = Path(__file__).parents[1] / "fixtures"
RANKINGS = {f"v{i}": [tie[0] for tie in ballot] for i, ballot in enumerate(PROFILE)}
RANKS = {f"v{i}": places(ballot) for i, ballot in enumerate(PROFILE)}


def ods(rows, repeats=1):
    def cell(value):
        if isinstance(value, str):
            text = f"<text:p>{escape(value)}</text:p>"
            return f'<table:table-cell office:value-type="string">{text}</table:table-cell>'
        return f'<table:table-cell office:value-type="float" office:value="{value}"/>'

    spaces = (
        f'xmlns:{name}="urn:oasis:names:tc:opendocument:xmlns:{name}:1.0"'
        for name in ("office", "table", "text")
    )
    body = "".join(
        f'<table:table-row table:number-rows-repeated="{repeats}">'
        f"{''.join(map(cell, row))}</table:table-row>"
        for row in rows
    )
    with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
        archive.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        archive.writestr("META-INF/manifest.xml", "<manifest/>")
        archive.writestr(
            "content.xml",
            f"<office:document-content {' '.join(spaces)}><office:body><office:spreadsheet>"
            f'<table:table table:name="Votes">{body}</table:table>'
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return buffer.getvalue()


def frame(rows):
    return pd.read_csv(io.StringIO(as_csv(rows)))


def parquet(rows):
    pytest.importorskip("pyarrow")
    return frame(rows).to_parquet()


CONTAINERS = {
    "records": lambda rows: frame(rows).to_json(orient="records", indent=1),
    "lines": lambda rows: frame(rows).to_json(orient="records", lines=True),
    "columns": lambda rows: frame(rows).to_json(),
    "split": lambda rows: frame(rows).to_json(orient="split"),
    "lists of cells": lambda rows: json.dumps(frame(rows).to_dict("list")),
    "wrapped": lambda rows: json.dumps({"title": "May", "data": frame(rows).to_dict("records")}),
    "parquet": parquet,
    "ods": ods,
}


@pytest.mark.parametrize("container", CONTAINERS)
@pytest.mark.parametrize("layout", SHAPES)
def test_each_shape_is_read_from_each_container(layout, container, write):
    path = write(CONTAINERS[container](SHAPES[layout](PROFILE, ITEMS)), "input")
    assert_reads_as(problem := read(path, **flags(layout)))
    assert (problem.layout, problem.warnings) == (layout, ())


def test_an_xls_workbook_is_read():
    assert_reads_as(read(FIXTURES / "ranks.xls"))


@pytest.mark.parametrize(
    "document",
    [
        RANKINGS,
        RANKS,
        PROFILE,
        {"candidates": ITEMS, "ballots": list(RANKINGS.values())},
        {"ballots": [{"id": voter, "ranking": own} for voter, own in RANKINGS.items()]},
        [{"id": voter, "ranks": own} for voter, own in RANKS.items()],
        [{"count": PROFILE.count(b), "ranking": b} for b in PROFILE[3:5] + PROFILE[8:]],
    ],
)
def test_rankings_are_found_in_json(document):
    assert_reads_as(problem := read(io.StringIO(json.dumps(document))))
    assert problem.voters == len(PROFILE)


@pytest.mark.parametrize(
    "data", [RANKINGS, RANKS, {voter: " > ".join(own) for voter, own in RANKINGS.items()}]
)
def test_a_dict_maps_each_voter_to_a_ranking(data):
    assert_reads_as(problem := read(data))
    assert problem.ballots.ids.tolist() == list(RANKINGS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"ann": ["a", "b"], "ann": ["b", "a"]}', "'ann' stands twice"),
        ('["a", "b"]\n["b", \n', "line 2: this is not valid JSON"),
        ('{"ballots": [["a", "b"]], "votes": [["b"], ["a"]]}', "choose one with `sheet`"),
        ((FIXTURES / "result-format-1.json").read_text(), "an output of osbop-torch"),
        (b"PAR1\0 and no more", "Parquet file is cut short|Parquet needs pyarrow"),
        (ods([[1] * 40], repeats=10**6), "past the limit"),
    ],
    ids=range(6),
)
def test_a_bad_container_is_refused_with_the_cause(content, cause, write):
    with pytest.raises(InputError, match=cause):
        read(write(content, "input"))


def test_a_dat_file_may_count_wins(write):
    path = write("n: 3\nm: 4\na:\n[\n0 3 0\n1 0 2\n0 2 0\n]\n", "wins.dat")
    assert read(path).matrix[0].tolist() == [0.5, 0.75, 0.5]
    assert read(path, unmet="estimate").matrix[0, 2] > 0.5
