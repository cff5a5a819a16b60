"""How well a tableau meets the order conditions, and how much of what is left is rounding."""
