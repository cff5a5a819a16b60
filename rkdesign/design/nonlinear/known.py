"""Where searches begin: the partition with the largest radius that longer searches have found, by order and stages."""

from rkdesign.design.nonlinear.partitions import Groups, numbered

_BEST = {
    1: """
        0101 01101 011011 0112022 01101222 011202233 0112022333 01122022333 011120223333 0112202233344 01122022333444
        011220223333444 0112202233334444 01112202233334444
    """,
    2: """
        0101 01001 012012 0101212 01120112 011012112 0110121332 01101123223 011012123223 0110112123223 01101122234334
        011011222334334 0110112223343334 01101122233445445 011011223334454665 0110122233344454665 01101223344455655776
    """,
    3: """
        012201 0101212 01011212 011012112 0110121332 01101123223 011011223223 0110112123223 01101212234334
        011012123234334 0110112123234334 01101212323345445 011012123234345445 0110121223234345445 01101121223234345445
    """,
    4: """
        01230213 012320213 0123402314 01223402314 012234023314 0121334503245 01230133453245 012301334503245
        0123013345614256 01230124445624356 012314502446743675 0123013244453673567 01230123345567834678
    """,
}


def known_partitions(order: int) -> list[Groups]:
    """One for each number of stages, from the fewest that the order allows."""
    return [numbered(digits) for digits in _BEST[order].split()]


def first_partition(stages: int, order: int) -> Groups:
    """The known partition with these stages. Beyond the last, its second group takes the further stages."""
    known = known_partitions(order)
    groups = known[min(stages - len(known[0]), len(known) - 1)]
    return (*groups[:2], *[1] * (stages - len(groups)), *groups[2:])
