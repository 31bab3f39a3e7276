"""The triangle bound: multipliers for the transitivity rows. docs/proofs.md derives it."""
