"""The plain PyTorch backend. It runs on any device and defines what the others compute."""
