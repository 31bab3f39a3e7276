"""Lower bounds on the distance."""
