"""From a spec to a candidate: optimisers, rounding and multistart."""
