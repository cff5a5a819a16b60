"""Other ways to write a scheme than its Butcher tableau."""
