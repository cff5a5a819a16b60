"""The schemes tuned on gas dynamics beside the optimal SSP schemes, in two solvers that no search has used."""

from statistics import geometric_mean

import rkdesign
from tests.benchmarks.report import Row
from tests.operators.euler_reference import largest_cfls, random_tubes, splitting_slope, volume_slope

RIVALS = {"gas-5-3": "ssp53", "gas-3s-5-3": "ssp53", "gas-10-4": "ssp104"}
SOLVERS = {"component-wise WENO5": splitting_slope, "finite volumes, WENO-Z and HLLC": volume_slope}
LEAST_GAIN, LEAST_WORST = 1.05, 0.95


def measured(slope, names, tubes, seed=2024, cells=100):
    """The geometric mean and the least CFL number of each scheme, on random Riemann problems."""
    found = largest_cfls(slope, map(rkdesign.load, names), *random_tubes(tubes, seed, cells), rkdesign.load("ssp33"))
    return [(geometric_mean(cfls), min(cfls)) for cfls in found]


def rows(quick):
    tubes = 2 if quick else 200
    for name, rival in RIVALS.items():
        for solver, slope in SOLVERS.items():
            (mean, worst), (rival_mean, rival_worst) = measured(slope, (name, rival), tubes)
            yield Row(
                f"step of `{name}` on {tubes} Riemann problems: {solver}",
                None,
                f"`{rival}`",
                result=f"{mean / rival_mean - 1:+.1%}, and at worst {worst / rival_worst - 1:+.1%}",
                target="+5% and −5%",
                met=mean >= LEAST_GAIN * rival_mean and worst >= LEAST_WORST * rival_worst,
                answers=f"mean {mean:.3g} and {rival_mean:.3g}, worst {worst:.3g} and {rival_worst:.3g}",
            )
