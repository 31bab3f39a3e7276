"""The kernel of timed runs: sixteen items move at once, one a lane, in 16-bit integers."""
