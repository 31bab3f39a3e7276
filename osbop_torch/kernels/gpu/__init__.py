"""The fused Triton backend, the default on CUDA."""
