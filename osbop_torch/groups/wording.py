"""Groups in words, for the terminal and the report alike."""

from typing import TYPE_CHECKING

from ..common.text import counted, joined, printable, shorten, table_lines
from ..result import tier_lines
from .tables import Crosstab

if TYPE_CHECKING:
    from .record import Group, Groups


def verdict(groups: "Groups") -> str:
    """Whether there are groups, and how much they explain."""
    share = f"{groups.explained:.0%} of the differences between ballots"
    if groups.verdict == "clear":
        return f"The voters fall into {groups.b} clear groups, which explain {share}."
    if groups.verdict == "weak":
        return (
            f"The voters lean toward {groups.b} weak groups, which explain {share}. "
            "The groups are real but overlap: many voters stand between them."
        )
    if groups.b > 1:
        parted = f"Parted into {groups.b} as asked, the groups explain {share}."
        if groups.verdict == "none":
            return f"No groups were found. {parted} Any crowd gives some such share by chance."
        return parted
    if groups.verdict == "none":
        return "No groups were found: " + (
            "the voters differ only as individuals."
            if groups.gains
            else "single comparisons say too little of a voter, so there is nothing to part."
        )
    return "The voters are shown as one group."


def set_apart(groups: "Groups", group: "Group", items: tuple[int, ...]) -> str:
    """Items with their win shares in the group and among the others."""
    return ", ".join(
        f"{joined([groups.items[item - 1]])} "
        f"({group.win_shares[item - 1]:.0%} against {group.others_win_shares[item - 1]:.0%})"
        for item in items
    )


def describe(groups: "Groups") -> str:
    lines = [verdict(groups), ""]
    for number, group in enumerate(groups.groups, 1):
        voters = counted(round(group.share * groups.voters, 0), "voter")
        heading = f"Group {number}: {group.share:.1%}, {voters}"
        lines += [heading if groups.b > 1 else "Overall", *tier_lines(groups.tiers(group))]
        for title, items in (("Higher", group.higher), ("Lower", group.lower)):
            if items:
                lines.append(f"   {title:<6}  {set_apart(groups, group, items)}")
        lines.append("")
    if any(group.higher or group.lower for group in groups.groups):
        lines += ["In brackets: the comparisons that an item wins, here against elsewhere.", ""]
    for table in groups.by:
        lines += [*_table(table), ""]
    return "\n".join(lines[:-1])


def _table(table: Crosstab) -> list[str]:
    groups = [f"Group {number}" for number in range(1, len(table.counts[0]) + 1)]
    rows = [
        [shorten(value, 40), f"{voters:,.0f}", *(f"{share:.0%}" for share in shares)]
        for value, voters, shares in table.rows()
    ]
    header = [printable(shorten(table.column, 40)), "voters", *groups]
    return table_lines(header, rows, left=[True] + [False] * (len(header) - 1))
