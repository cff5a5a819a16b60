"""Where searches begin: the partition with the largest radius that longer searches have found, by order and stages."""

from rkdesign.design.nonlinear.partitions import Groups, numbered

_BEST = {
    1: "0101 01101 011011 0112022 01112022 011011222 0112202233",
    2: "0101 01001 012012 0101212 01120112 010123123",
    3: "012201 0101212 01011212 011012112 0110121332 01101123223 011011223223 0110112123223 01101121223223",
    4: "01230213 012320213 0123402314 01223402314 012234023314 0122345021435 01231334503245",
}


def known_partitions(order: int) -> list[Groups]:
    """One for each number of stages, from the fewest that the order allows."""
    return [numbered(digits) for digits in _BEST[order].split()]


def first_partition(stages: int, order: int) -> Groups:
    """The known partition with these stages. Beyond the last, its second group takes the further stages."""
    known = known_partitions(order)
    groups = known[min(stages - len(known[0]), len(known) - 1)]
    return (*groups[:2], *[1] * (stages - len(groups)), *groups[2:])
