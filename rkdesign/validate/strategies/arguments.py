"""Checks on a strategy's arguments, made when it is built and not at its first draw."""

from numbers import Integral

from hypothesis import strategies as st

from rkdesign.errors import InputError


def whole(value: object, name: str, least: int, most: int | None = None) -> int:
    """`value`, if it is an integer in the range.

    >>> whole(0, "rank", 1)
    Traceback (most recent call last):
    rkdesign.errors.InputError: rank is 0: give a whole number of at least 1
    """
    if isinstance(value, Integral) and not isinstance(value, bool):
        number = int(value)
        if number >= least and (most is None or number <= most):
            return number
    wanted = f"of at least {least}" if most is None else f"from {least} to {most}"
    raise InputError(f"{name} is {value!r:.40}: give a whole number {wanted}")


def sizes(min_size: int, max_size: int, least: int = 1) -> st.SearchStrategy[int]:
    """Dimensions in the range."""
    return st.integers(whole(min_size, "min_size", least), whole(max_size, "max_size", min_size))


def entries(max_entry: int) -> st.SearchStrategy[int]:
    """Integers of at most this modulus."""
    bound = whole(max_entry, "max_entry", 1)
    return st.integers(-bound, bound)
