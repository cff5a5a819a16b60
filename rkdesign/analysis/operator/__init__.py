"""The linear theory on one matrix L: what its energy does, and which steps a scheme may take with it."""
