"""Which voters rank alike: parting them, choosing how many groups, and describing each."""

from .finder import find_groups
from .membership import Membership
from .record import Group, Groups

__all__ = ["Group", "Groups", "Membership", "find_groups"]
