"""The four methods: annealing, the paper's local search, enumeration, integer programming."""
