from tests.readers.kinds import comparisons, rankings
from tests.readers.kinds.case import CASES, ITEMS

__all__ = ["CASES", "ITEMS", "comparisons", "rankings"]
