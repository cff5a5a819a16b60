"""Evidence from running a scheme: attacks, PDE runs and the acceptance gate."""
