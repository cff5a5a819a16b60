"""Local solves from many starts, and where they run."""
