"""What a search on runs is tuned and judged on: named problems, the family `gas`, and a user's own."""
