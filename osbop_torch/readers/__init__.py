"""A file, an array or a data frame in; a problem out."""

from .dispatch import read

__all__ = ["read"]
