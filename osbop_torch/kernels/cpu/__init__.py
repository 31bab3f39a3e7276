"""The fused Numba backend, the default on CPUs."""
