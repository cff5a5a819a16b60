"""Sizes and entries, checked when a strategy is built and not at its first draw."""

from hypothesis import strategies as st

from rkdesign.core.errors import whole


def sizes(min_size: int, max_size: int, least: int = 1) -> st.SearchStrategy[int]:
    """Dimensions in the range."""
    return st.integers(whole(min_size, "min_size", least), whole(max_size, "max_size", min_size))


def entries(max_entry: int) -> st.SearchStrategy[int]:
    """Integers of at most this modulus."""
    bound = whole(max_entry, "max_entry", 1)
    return st.integers(-bound, bound)
