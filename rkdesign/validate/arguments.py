"""Checks on the arguments of strategies and attacks."""

from numbers import Integral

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
