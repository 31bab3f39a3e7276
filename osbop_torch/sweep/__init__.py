"""Large restart sweeps: cut into shards, stored as they finish, run here or on a Dask cluster."""

from .driver import sweep
from .summary import SweepCell, SweepResult

__all__ = ["SweepCell", "SweepResult", "sweep"]
