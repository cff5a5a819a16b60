"""`compare`: embedded pairs side by side, in adaptive runs."""

import dataclasses
from collections.abc import Sequence
from pathlib import Path

from rkdesign.analysis.accuracy.order import order_of
from rkdesign.api.inputs import SchemeLike, load_explicit
from rkdesign.core.errors import InputError, known
from rkdesign.core.limits import MAX_PLOTTED_SCHEMES
from rkdesign.core.outputs import protecting_inputs
from rkdesign.core.progress import Progress, silent
from rkdesign.operators.nonstiff import NONSTIFF_PROBLEMS
from rkdesign.plots.style import picture_path, save
from rkdesign.scheme.tableau import Tableau
from rkdesign.validate.adaptive.efficiency import CONTROLLERS, PairComparison, compare_pairs


@protecting_inputs()
def compare(
    *schemes: SchemeLike,
    problem: str | Sequence[str] = (),
    controller: str = "pi",
    output: str | Path | None = None,
    catalog: str | Path | None = None,
    progress: Progress = silent,
) -> PairComparison:
    """Run explicit pairs adaptively on standard problems, and count the evaluations that each needs for one error.

    `problem` picks some of the problems. `controller` is "i", "pi" or "pid", with each pair's own best gains.
    `output` names a .png, .svg or .pdf file for the picture of error against evaluations.

    >>> compare("dp5", "tsit5", problem="rigid-body").relative_cost["tsit5"] < 1
    True
    """
    if not 1 <= len(schemes) <= MAX_PLOTTED_SCHEMES:
        raise InputError(f"{len(schemes)} schemes were given: compare takes from 1 to {MAX_PLOTTED_SCHEMES}")
    wanted = [problem] if isinstance(problem, str) else problem
    names = [known("problem", name, NONSTIFF_PROBLEMS) for name in wanted] or list(NONSTIFF_PROBLEMS)
    controller = known("controller", controller, CONTROLLERS)
    if output is not None:
        picture_path(output)
    pairs: dict[str, Tableau] = {}
    for number, scheme in enumerate(schemes, start=1):
        tableau = load_explicit(scheme, "compare", catalog=catalog)
        name = tableau.name or f"scheme {number}"
        _require_estimate(name, tableau)
        pairs[f"{name} ({number})" if name in pairs else name] = tableau
    result = compare_pairs(pairs, {name: NONSTIFF_PROBLEMS[name] for name in names}, controller, progress)
    if output is None:
        return result
    from rkdesign.plots.work_precision import work_precision_figure

    return dataclasses.replace(result, path=save(work_precision_figure(result), output))


def _require_estimate(name: str, tableau: Tableau) -> None:
    if tableau.b_hat is None or tableau.b_hat == tableau.b:
        raise InputError(
            f"{name} has no error estimator, so it cannot run adaptively: give it a b_hat that differs from b, "
            "or measure it at fixed steps with `rkdesign run`"
        )
    if not order_of(tableau):
        raise InputError(f"{name} has order 0, so its runs do not converge: see `rkdesign analyze`")
