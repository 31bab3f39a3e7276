"""The same data, however it was saved."""

import gzip
import io
import unicodedata
import zipfile
from contextlib import suppress

import numpy as np
import openpyxl
import pandas as pd
import polars as pl
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

from osbop_torch import InputError, read
from tests.readers.shapes import FORMATS, ITEMS, PROFILE, SHAPES, as_csv, assert_reads_as, flags


def workbook(*sheets):
    book, buffer = openpyxl.Workbook(), io.BytesIO()
    book.remove(book.active)
    for number, rows in enumerate(sheets, 1):
        sheet = book.create_sheet(f"Wave {number}")
        for row in rows:
            sheet.append(row)
    book.save(buffer)
    return buffer.getvalue()


def each_cell(change):
    return lambda rows: [[change(cell) for cell in row] for row in rows]


def last_row(change):
    return lambda rows: [*rows[:-1], [change(c) if isinstance(c, str) else c for c in rows[-1]]]


DECIMAL_COMMAS = each_cell(
    lambda cell: str(cell).replace(".", ",") if isinstance(cell, float) else cell
)
WAYS = {
    "plain": lambda rows: as_csv(rows),
    "bom": lambda rows: as_csv(rows).encode("utf-8-sig"),
    "utf-16 tabs": lambda rows: as_csv(rows, delimiter="\t").encode("utf-16"),
    "utf-16 without a mark": lambda rows: as_csv(rows).encode("utf-16-be"),
    "cp1252": lambda rows: as_csv(rows, lineterminator="\r\n").encode("cp1252"),
    "old mac line ends": lambda rows: as_csv(rows, lineterminator="\r"),
    "semicolons": lambda rows: as_csv(DECIMAL_COMMAS(rows), delimiter=";"),
    "sep line": lambda rows: "sep=;\n" + as_csv(rows, delimiter=";"),
    "all quoted": lambda rows: as_csv(rows, quoting=1),
    "empty rows": lambda rows: as_csv([[], *rows[:3], [""] * 5, [], *rows[3:], []]),
    "title": lambda rows: as_csv([["Breakfast survey, May"], [], *rows]),
    "rule under the header": lambda rows: as_csv([rows[0], ["", "-", "-"], *rows[1:]]),
    "fenced": lambda rows: f"```\n{as_csv(rows)}```\n",
    "stray spaces": lambda rows: as_csv(each_cell(lambda cell: f" {cell}\xa0")(rows)),
    "trailing commas": lambda rows: as_csv([[*row, "", ""] for row in rows]),
    "remarks": lambda rows: as_csv(
        [[*rows[0], "Remarks"], *([*row, "checked"] for row in rows[1:])]
    ),
    "repeated header": lambda rows: as_csv([*rows[:3], rows[0], *rows[3:]]),
    "decomposed": lambda rows: as_csv(last_row(lambda c: unicodedata.normalize("NFD", c))(rows)),
    "gzip": lambda rows: gzip.compress(as_csv(rows).encode()),
    "xlsx": lambda rows: workbook([["Breakfast survey"], [], *rows]),
}


@pytest.mark.parametrize("way", WAYS)
@pytest.mark.parametrize("layout", SHAPES)
def test_each_shape_is_detected_however_it_is_saved(layout, way, write):
    problem = read(write(WAYS[way](SHAPES[layout](PROFILE, ITEMS))), **flags(layout))
    assert (problem.layout, sorted(problem.items)) == (layout, ITEMS)
    assert_reads_as(problem)


@pytest.mark.parametrize("layout", ["orderings", "list", "long", "pairs"])
@pytest.mark.parametrize("spelling", ["PORRIDGE", "Porridge.", "Ｐorridge"])
def test_another_spelling_is_the_same_item(layout, spelling, write):
    text = as_csv(SHAPES[layout](PROFILE, ITEMS)).replace("Porridge", spelling, 1)
    assert_reads_as(problem := read(write(text)))
    assert "several spellings" in " ".join(problem.notes)


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1251", ["Борщ", "Пельмени"]),
        ("cp1250", ["Łosoś", "Żółty ser"]),
        ("cp932", ["うなぎ", "まぐろ"]),
    ],
)
def test_other_code_pages_are_read_with_a_warning(encoding, names, write):
    problem = read(write(f"{names[0]},{names[1]}\n1,2\n2,1\n1,2\n".encode(encoding)))
    assert list(problem.items) == names and "--encoding" in problem.warnings[0]


@pytest.mark.parametrize("layout", SHAPES)
@pytest.mark.parametrize("library", [pd, pl])
def test_data_frames(layout, library):
    frame = library.read_csv(io.StringIO(as_csv(SHAPES[layout](PROFILE, ITEMS))))
    assert_reads_as(read(frame, **flags(layout)))


def test_a_pandas_index_can_name_the_items():
    rows = SHAPES["matrix"](PROFILE, ITEMS)
    assert_reads_as(read(pd.DataFrame([row[1:] for row in rows[1:]], ITEMS, ITEMS)))


def test_several_sheets_need_a_choice(write):
    path = write(
        workbook(*(SHAPES["ranks"](p, ITEMS) for p in (PROFILE, PROFILE[4:]))), "waves.xlsx"
    )
    with pytest.raises(InputError, match=r"'Wave 1', 'Wave 2'.*`sheet`"):
        read(path)
    assert_reads_as(read(path, sheet="wave 2"), PROFILE[4:])


@st.composite
def profiles(draw):
    ballots = st.dictionaries(st.sampled_from(ITEMS), st.integers(0, 3), min_size=2)
    drawn = draw(st.lists(ballots, min_size=2, max_size=8))
    return [
        [[item for item in b if b[item] == level] for level in sorted(set(b.values()))]
        for b in drawn
    ]


@pytest.mark.parametrize("layout", SHAPES)
@given(profiles(), st.booleans())
def test_a_random_profile_reads_back_in_any_shape(layout, profile, named):
    text = as_csv(SHAPES[layout](profile, ITEMS))
    # A column of nothing but ties names no winner; there the flag is needed.
    assume(named or layout != "pairs" or any(len(ballot) > 1 for ballot in profile))
    assert_reads_as(
        read(io.StringIO(text), layout=layout if named else None, **flags(layout)), profile
    )


@pytest.mark.parametrize("name", [*FORMATS, "python"])
@given(profiles())
def test_a_random_profile_reads_back_in_any_format(name, profile):
    assert_reads_as(
        read(io.StringIO(FORMATS[name](profile, ITEMS)) if name in FORMATS else profile), profile
    )


def npy(array):
    np.save(buffer := io.BytesIO(), array)
    return buffer.getvalue()


SAMPLES = [as_csv(shape(PROFILE[3:8], ITEMS)).encode() for shape in SHAPES.values()]
SAMPLES += [write(PROFILE, ITEMS).encode() for write in FORMATS.values()]
SAMPLES += [b"2\n1,a\n2,b\n3,3,2\n2,1,2\n1,{1,2}\n", b"n: 2\nm: 1\nc:\n[\n0.5 1\n0 0.5\n]\n"]
SAMPLES += [
    npy(np.full((2, 2), 0.5)),
    gzip.compress(SAMPLES[0], mtime=0),
    workbook(SHAPES["ranks"](PROFILE, ITEMS)),
]
NOISE = st.sampled_from(
    [b"", b",", b"\n", b'"', b"0", b"-", b">", b"{", b"1e999", b"9" * 30]
) | st.binary(max_size=3)


@settings(max_examples=600)
@given(
    st.sampled_from(SAMPLES),
    st.lists(
        st.tuples(st.floats(0, 1), st.sampled_from([0, 1, 5, 40, 9999]), NOISE),
        min_size=1,
        max_size=4,
    ),
    st.sampled_from([{}, {}, {"best": "high"}, *({"layout": layout} for layout in SHAPES)]),
)
def test_mangled_bytes_give_an_input_error_or_a_valid_problem(data, edits, options):
    for where, length, noise in edits:
        start = int(where * len(data))
        data = data[:start] + noise + data[start + length :]
    with suppress(InputError):
        problem = read(io.BytesIO(data), **options)
        assert problem.matrix.shape == (len(set(problem.items)),) * 2
        assert np.allclose(problem.matrix + problem.matrix.T, 1, atol=2e-4)


def test_the_size_limit_holds_on_disk_and_after_gzip(write, tmp_path):
    with (tmp_path / "sparse.csv").open("wb") as file:
        file.truncate(2**30 + 1)
    for path in (tmp_path / "sparse.csv", write(gzip.compress(b"1" * 2**24) * 65, "large.csv.gz")):
        with pytest.raises(InputError, match="past the limit of 1 GiB"):
            read(path)


def test_the_size_limit_holds_for_workbooks(tmp_path):
    book = openpyxl.Workbook()
    book.active["A1"] = book.active["XFD1000000"] = 1
    book.save(tmp_path / "far.xlsx")
    with (
        zipfile.ZipFile(
            tmp_path / "full.xlsx", "w", zipfile.ZIP_DEFLATED, compresslevel=1
        ) as archive,
        archive.open("xl/workbook.xml", "w") as part,
    ):
        for _ in range(65):
            part.write(b" " * 2**24)
    for name in ("far.xlsx", "full.xlsx"):
        with pytest.raises(InputError, match="past the limit of 1 GiB"):
            read(tmp_path / name)


def test_a_frame_may_hold_lists():
    assert_reads_as(read(pd.DataFrame({"r": PROFILE})))
