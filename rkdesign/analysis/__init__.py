"""Properties of one scheme, their certificates and the exact checkers."""
