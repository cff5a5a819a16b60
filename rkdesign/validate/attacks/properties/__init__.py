"""One attack for each property that a scheme may claim."""
