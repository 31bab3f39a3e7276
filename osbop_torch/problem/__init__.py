"""The problem itself: orders, ballots, the matrix, the distance and bounds. No search, no I/O."""
