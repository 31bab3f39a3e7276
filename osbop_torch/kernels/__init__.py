"""The annealer's inner operations. Three backends do the same integer arithmetic."""
