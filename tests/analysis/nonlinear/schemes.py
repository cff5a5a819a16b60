"""Schemes whose nonlinear radius is known."""

from rkdesign import Tableau


def from_rows(rows, b):
    return Tableau([row.split() for row in rows.split(";")], b.split())


ENERGY42 = from_rows("1; 1 -1; -1 1 1", "1/4 1/4 1/4 1/4")
BEST42 = from_rows("1; 21/50 -21/50; -21/50 21/50 1", "0 0 1/2 1/2")
ORDER4 = from_rows(
    "1/2; 1/10 2/5; 1/10 41/500 159/500; 0 11/100 139/100 -1/2; 4/25 -39/100 -3/100 1/10 4/25;"
    "-19/50 23/60 -49/100 8/15 -16/75 2/3; 4/25 -39/100 -3/100 7/20 4/25 0 3/4",
    "0 0 0 5/12 0 1/6 1/4 1/6",
)
ORDER4_CERTIFICATE = {
    "radius": "21/25",
    "multipliers": [[1, 6, "2993/6250"], [2, 7, "12553/50000"], [3, 4, "40141/100000"], [5, 8, "997/5000"]],
}
NEGATIVE_WEIGHT = from_rows("1; 1/2 -1/2; -2 1 2", "-1/2 0 1 1/2")
NODES_IN_KERNEL = from_rows("1; 1/2 -1/2; -1/2 1/2 1", "1/4 1/4 1/4 1/4")
FIRST_ORDER = from_rows("3/2", "1/2 1/2")


def repeated(scheme, times):
    """`times` steps of the scheme as one step, whose radius is at least `times` times as large."""
    b = [x / times for x in scheme.b]
    rows = [b * n + [x / times for x in row[:i]] for n in range(times) for i, row in enumerate(scheme.A)]
    return Tableau(rows, b * times)
