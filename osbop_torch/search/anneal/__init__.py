"""The annealer: races of restarts."""
