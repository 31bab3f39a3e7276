"""The paper's stochastic local search."""
