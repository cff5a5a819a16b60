"""What a scheme is: its tableau, its other forms, and the rooted trees that describe it."""
