"""What a reader must be told about a result, in the report and on the terminal alike."""

import numpy as np

from ..result import Result
from .choosing import Choice
from .voters import NOTABLE_DIFFERENCE, Assignment


def caveats(result: Result, assignment: Assignment | None) -> list[str]:
    remarks = []
    if assignment is None:
        remarks.append("The input is a bare matrix, so there are no voters to assign.")
    else:
        differences = np.abs(assignment.shares - [order.weight for order in result.orders])
        if differences.max() >= NOTABLE_DIFFERENCE:
            k = int(differences.argmax())
            remarks.append(
                f"Order {k + 1} has {result.orders[k].weight:.0%} of the weight but is nearest to "
                f"{assignment.shares[k]:.0%} of the voters. The fit sees only the pairwise shares, "
                "so an order need not be any group's opinion."
            )
    if result.equally_good > 1:
        shown = "This one is nearest to the ballots" if assignment else "The matrix cannot choose"
        remarks.append(
            f"At least {result.equally_good} different sets of orders fit equally well. {shown}."
        )
    return remarks


def advice(choice: Choice) -> str:
    sizes = [result.b for result in choice.results]
    if len(sizes) == 1:
        return f"Only b = {sizes[0]} was tried."
    if choice.suggested is None:
        return (
            "No b is suggested, since that takes the ballots of at least 10 voters. "
            f"b = {choice.best.b} is shown because it fits best, as a larger b usually does."
        )
    more = " It is the largest tried, so try more." if choice.suggested == sizes[-1] else ""
    return f"Held-out voters suggest b = {choice.suggested}.{more}"
