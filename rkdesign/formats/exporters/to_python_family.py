"""A multirate family as a Python module that imports only NumPy."""

from rkdesign.formats.exporters.code_text import python_list
from rkdesign.formats.exporters.multirate import RATIO_SLACK, layout_of
from rkdesign.formats.exporters.register_code import Notation, indented
from rkdesign.formats.exporters.register_plan import Plan
from rkdesign.formats.exporters.source import Source

_NOTATION = Notation("x.{}".format, str, str, "0.0", continuation=" \\")

_USAGE = """
    levels = levels_for(widths, coarsest)            one for each index of the leading axes of u
    mesh = Mesh(levels, halo)                        halo is a boolean array of the same shape, or None
    u = step(f, t, u, dt, mesh)                      one step of u' = f(t, u)
    u = integrate(f, t0, u0, t1, steps, mesh)        equal steps from t0 to t1

    f(level, t, u) returns the slope of u[levels == level]. Of an array of u's shape, only that part is read.
"""

_CODE = '''

def levels_for(widths, coarsest):
    """The level of cells of each width: the first member whose ratio is at least `coarsest` over the width."""
    widths = np.asarray(widths, dtype=float)
    if not (np.all(widths > 0) and coarsest > 0):
        raise ValueError("widths must be positive")
    levels = np.searchsorted(np.multiply(RATIOS, {slack}), coarsest / widths)
    if np.any(levels == len(RATIOS)):
        raise ValueError(f"a cell of width {{widths.min():.4g}} is too small for every member: take a smaller step")
    return levels


class Mesh:
    """The unknowns of each level, in two groups: those inside it, and those in the halo."""

    def __init__(self, levels, halo=None):
        levels = np.asarray(levels)
        halo = np.ones(levels.shape, bool) if halo is None else np.asarray(halo)
        if not levels.ndim or not np.isin(levels, range(len(RATIOS))).all():
            raise ValueError(f"levels must be an array of whole numbers from 0 to {{len(RATIOS) - 1}}")
        if halo.shape != levels.shape or halo.dtype != bool:
            raise ValueError("halo must be a boolean array of the shape of levels")
        self.shape = levels.shape
        self.cells = {{r: np.nonzero(levels == r) for r in range(len(RATIOS)) if (levels == r).any()}}
        self.groups = [
            (r, np.nonzero((levels == r) & (halo == side)), np.flatnonzero(halo[cells] == side), UPDATES[2 * r + side])
            for r, cells in self.cells.items()
            for side in (False, True)
            if (halo[cells] == side).any()
        ]


def step(f, t, u, dt, mesh):
    """The solution at t + dt."""
    u = 1.0 * np.asarray(u)  # a copy, which holds each stage in turn
    if u.shape[: len(mesh.shape)] != mesh.shape:
        raise ValueError(f"u has the shape {{u.shape}}, which does not begin with that of the levels, {{mesh.shape}}")
    registers = [SimpleNamespace(u=u[cells]) for _, cells, _, _ in mesh.groups]
    for i, c in enumerate(C):
        slopes = {{}}
        for level, cells in mesh.cells.items():
            if i in EVALUATED[level]:
                slope, shape = np.asarray(f(level, t + c * dt, u)), cells[0].shape + u.shape[len(cells) :]
                if slope.shape not in (shape, u.shape):
                    raise ValueError(f"f returned the shape {{slope.shape}} for level {{level}}, not {{shape}}")
                slopes[level] = dt * (slope if slope.shape == shape else slope[cells])
                u = u.astype(np.result_type(u, 1j) if np.iscomplexobj(slope) else u.dtype, copy=False)
        for (level, cells, places, update), x in zip(mesh.groups, registers):
            x.k, before = slopes[level][places] if level in slopes else None, x.u
            update(i, x)
            if x.u is not before:
                u[cells] = x.u
    return u


def integrate(f, t0, u0, t1, steps, mesh):
    """The solution at t1, after equal steps."""
    u, dt = u0, (t1 - t0) / steps
    for n in range(steps):
        u = step(f, t0 + n * dt, u, dt, mesh)
    return u


# What follows a stage's evaluations, for one group of unknowns. x has its registers, and x.k is dt times the slope.
'''


def render(source: Source) -> str:
    """`levels_for`, `Mesh`, `step` and `integrate`."""
    layout = layout_of(source)
    family = layout.family
    constants = {
        "STAGES": family.stages,
        "ORDER": source.order,
        "RATIOS": python_list(family.ratios),
        "EVALUATED": "[\n" + "".join(f"    {list(stages)},\n" for stages in family.evaluated_stages) + "]",
        "C": python_list(family.c),
    }
    return (
        source.comment("#", _USAGE, layout.notes())
        + "\nfrom types import SimpleNamespace\n\nimport numpy as np\n\n"
        + "".join(f"{key} = {value}\n" for key, value in constants.items())
        + _CODE.format(slack=RATIO_SLACK)
        + "".join(_update(index, plan) for index, plan in enumerate(layout.plans))
        + f"UPDATES = [{', '.join(f'update_{index}' for index in layout.plan_of_group)}]\n"
    )


def _update(index: int, plan: Plan) -> str:
    text = f"def update_{index}(stage, x):\n"
    for stage, assignments in plan.after_stage.items():
        text += f"    if stage == {stage}:\n{indented(_NOTATION.statements(assignments), 8)}"
    return f"{text}\n\n"
