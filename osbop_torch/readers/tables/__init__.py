"""Tables from any container: find the header, tell the shape, and read the ballots."""

from .shapes import read_table

__all__ = ["read_table"]
