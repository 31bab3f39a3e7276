"""The one rule: a reading must account for everything in the file that could be a result.

Shapes only offer readings. Here one is chosen, and whatever it leaves unexplained becomes a
question or a warning: a column set aside, the names of the items, or which end is best.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from ..common.errors import InputError
from ..common.text import listed, quoted
from ..problem.ballots import Ballots
from . import signs
from .asking import Question
from .cells.direction import legend_in, runs_upward, stated_best
from .cells.grades import letter_grades
from .cells.table import Column
from .cells.words import BOOKKEEPING, ENTRANT, heads_an_item, stem
from .markers import is_no_number
from .names import fold
from .offers import Offer, Shape, Sheet, column_numbers
from .parsed import Log, Parsed

_IN_ORDER = ("list", "orderings")
"""The layouts in which nothing but its position says how good an item is."""

_LONG_SCALE = 20
"""A column of this many values is no labelled scale, such as `1 (best)` to `5 (worst)`."""


def choose(offers: list[tuple[Shape, Offer]]) -> tuple[Offer, list[Offer]]:
    """The reading to take, and the firm ones that it does not explain. Strictest shapes first."""
    standing: list[tuple[Shape, Offer]] = []
    for shape, offer in offers:
        stricter = (other for own, other in standing if own is not shape)
        if not any(other.covers(offer) and other.doubtful <= offer.doubtful for other in stricter):
            standing.append((shape, offer))
    firm = [(shape, offer) for shape, offer in standing if not offer.doubtful]
    strictest, first = (firm or standing)[0]
    equals = [offer for _, offer in firm or standing]
    if firm and not strictest.shares_table:
        equals = [offer for shape, offer in firm if shape is strictest]
    if len(equals) > 1:
        equals.sort(key=lambda offer: offer.columns[0].index)
        starts = listed(o.columns[0].heading.question or o.columns[0].label for o in equals)
        raise Question(
            f"there are {len(equals)} ranking questions or readings, starting at {starts}",
            *(offer.answer() for offer in equals),
        )
    return first, [offer for _, offer in firm if offer is not first]


def read_soundly(sheet: Sheet, offer: Offer, rivals: list[Offer], weights: Column | None) -> Parsed:
    """Read what is offered, unless it leaves too much unexplained; warn of the rest."""
    explained = {*offer.columns, *offer.explains, weights}
    # To name the columns is to say that the others do not matter.
    aside = [] if sheet.chosen else [c for c in sheet.columns if c not in explained and c.filled]
    backwards = offer.layout in _IN_ORDER and _said_best(sheet, offer.columns) == "high"
    for name in ("best", "items_in"):
        if getattr(sheet.reading, name) and name not in offer.takes:
            if not (name == "best" and backwards):
                flag = "--" + name.replace("_", "-")
                raise InputError(f"{flag} does not apply to this table, read as {offer.layout}")
    if offer.doubtful and offer.layout == "numbers":
        _refuse_matches(sheet, offer, aside)
    if offer.layout == "numbers":
        _ask_of_lost_items(offer, aside)
    parsed = offer.read()
    if backwards and which_end(sheet, offer.columns, "low") == "high":
        parsed.content = _reversed(parsed.content)
    for doubt in _unexplained(
        sheet, offer, rivals, [c for c in aside if c not in sheet.used], parsed
    ):
        sheet.log.doubt(doubt)
    if weights is None and sheet.reading.weight_column is None and len(aside) == 1:
        if offer.layout in _IN_ORDER and signs.may_count_voters(aside[0], offer.columns):
            sheet.log.warnings.append(
                f"no ranking comes twice; if {quoted(aside[0].label)} counts the voters of each, "
                f"give --weight-column {aside[0].index + 1}"
            )
    return parsed


def _ask_of_lost_items(offer: Offer, aside: list[Column]) -> None:
    """An item that few voters ranked has more words than numbers in its column."""
    if lost := [column for column in aside if signs.completes_ranks(column, offer.columns)]:
        words = tuple(sorted({word for column in lost for word in column.words}))
        raise Question(
            f"ranks stand among {listed(words)} in {listed(c.label for c in lost)}",
            {"missing": words},
            offer.answer(),
        )


def _refuse_matches(sheet: Sheet, offer: Offer, aside: list[Column]) -> None:
    """Numbers beside two sides are figures of a match, and no items."""
    if sides := signs.named_sides(aside):
        raise InputError(
            f"{listed(c.label for c in sides)} name the sides of matches, but no column is plainly "
            "the result; give the sides, then their scores or the outcome, as --columns. "
            f"If the items are {listed(c.label for c in offer.columns)}, give those"
        )


def _unexplained(
    sheet: Sheet, offer: Offer, rivals: list[Offer], aside: list[Column], parsed: Parsed
) -> Iterator[str]:
    for rival in rivals:
        if set(rival.columns) <= set(aside):
            aside = [column for column in aside if column not in rival.columns]
            yield (
                f"the columns from {quoted(rival.columns[0].label)} hold rankings too, but were "
                f"set aside; --columns {column_numbers(rival.columns)} reads them"
            )
    results: dict[str, list[str]] = {}
    for column in aside:
        if not column.called(BOOKKEEPING) and (
            what := signs.result_in(column, offer, parsed.names)
        ):
            results.setdefault(what, []).append(column.label)
    for what, labels in results.items():
        yield (
            f"{what} stand in {listed(labels)}, which this reading sets aside; "
            "name the columns to read with --columns"
            + (", and words for no vote with --missing" if offer.layout == "numbers" else "")
        )
    if offer.layout == "numbers" and offer.doubtful and parsed.voters is None:
        yield from _other_items(aside)
    if offer.layout == "orderings" and parsed.voters is None:
        yield from _unlike_places(sheet, offer, parsed)


def _unlike_places(sheet: Sheet, offer: Offer, parsed: Parsed) -> Iterator[str]:
    """Columns of names are places only if nothing shows them to be items or sides."""
    headers = listed(column.label for column in offer.columns)
    if signs.are_grades(parsed.names) and all(heads_an_item(c.key) for c in offer.columns):
        known = letter_grades(set(map(fold, parsed.names)))
        yield (
            f"the items {listed(parsed.names)} look like grades, and the headers {headers} "
            f"like items; if so, {'' if known else 'write the grades as numbers and '}"
            "give --layout scores"
        )
    elif len(offer.columns) == 2 and signs.named_sides(offer.columns):
        yield f"{headers} look like the sides of a match, but the first was read as the winner"
    elif signs.never_mix(offer.columns):
        yield f"no name stands in two of the columns {headers}; are they places in a ranking?"
    elif sheet.table.has_header and not sheet.reading.layout and signs.are_names(offer.columns):
        yield (
            f"the headers {headers} were taken for places, best first; if they are the items, "
            "write the cells as numbers. --layout orderings confirms the places"
        )


def _other_items(aside: list[Column]) -> Iterator[str]:
    """Columns of plain numbers may be figures of the items that another column names."""
    if sides := signs.unnamed_sides(aside):
        yield (
            f"{listed(c.label for c in sides)} may be the sides of matches; if so, give "
            "--layout pairs, and as --columns the sides and then their scores"
        )
    elif items := [c.label for c in aside if c.called(ENTRANT) and not c.distinct]:
        yield (
            f"{quoted(items[0])} may hold the items; if so, give --layout long and "
            "--columns VOTER,ITEM,NUMBER"
        )


def which_end(sheet: Sheet, columns: Sequence[Column], assumed: str | None) -> str | None:
    """Which end is best: by the flag, the header, or what the shape `assumed`. None if unknown."""
    said, given = _said_best(sheet, columns), sheet.reading.best
    if said and given and said != given:
        sheet.log.warnings.append(f"the header says that {said} is best, but --best is {given}")
    elif said and assumed and said != assumed and not given:
        raise Question(
            f"this looks like a ranking from 1 down, but the header says that {said} is best",
            {"best": said},
            {"best": assumed},
        )
    best = given or said or assumed
    if best and not (said or given) and (legend := legend_in(_headers(sheet, columns))):
        other = "high" if best == "low" else "low"
        sheet.log.warnings.append(
            f"{best} was read as best; if {quoted(legend)} says otherwise, give --best {other}"
        )
    if best and not said:
        contrary = [c.label for c in columns if stated_best(c.heading) not in (None, best)]
        if contrary:
            sheet.log.doubt(
                f"{best} was read as best, but {listed(contrary)} says otherwise; "
                "choose columns that point one way with --columns"
            )
    return best


def _said_best(sheet: Sheet, columns: Sequence[Column]) -> str | None:
    if not any(column.numeric for column in columns) and runs_upward([c.key for c in columns]):
        return "high"
    scales = [column for column in columns if column.numeric and len(column.texts) < _LONG_SCALE]
    labels = {text for column in scales for text in column.texts.tolist()}
    return stated_best([*_headers(sheet, columns), *labels])


def _headers(sheet: Sheet, columns: Sequence[Column]) -> list[str]:
    """Those of these columns, the title, and any remark that heads no cells."""
    remarks = [c for c in sheet.columns if not c.filled and not stem(c.heading.name)]
    headers = (text for column in (*columns, *remarks) for text in column.heading)
    return [sheet.table.title, *dict.fromkeys(headers)]


def _reversed(ballots: Ballots | np.ndarray) -> Ballots:
    assert isinstance(ballots, Ballots)
    entries = ballots.owners, ballots.items, -ballots.ranks
    return Ballots.from_entries(ballots.n, *entries, ballots.counts)


def check_names(parsed: Parsed, log: Log) -> None:
    """Warn of items, named by cells or lines, that seem made of other items."""
    names = parsed.names
    # Clubs merge, and players pair up, but one side of a match is never a tie.
    if parsed.layout != "pairs" and (joined := signs.joined_names(names)):
        log.doubt(f"other items joined make up the name of {listed(joined)}; a tie is 'A = B'")
    if markers := [name for name in names if len(name) > 2 and is_no_number(fold(name))]:
        flags = " ".join(f"--missing {quoted(name)}" for name in markers)
        log.warnings.append(f"{listed(markers)} was read as an item; if it is none, give {flags}")
    if counted := signs.counted_names(names):
        log.doubt(
            f"an item and a count make up the name of {listed(counted)}; "
            "write a count as '6: A > B', or in a column of its own"
        )
