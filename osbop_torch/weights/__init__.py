"""The best weights for given orders: three batched tuners and an exact polish."""
