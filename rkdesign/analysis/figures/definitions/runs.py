"""Figures that are measured on runs. `validate/runs/figures.py` makes the runs."""

from rkdesign.analysis.figures.figure import EXPLICIT, Data, Figure, Shown, Value
from rkdesign.core.results import bound_text

POOR_ON_GAS = 0.35
"""A mean CFL number for each stage below this is called poor. The SSP schemes in common use take 0.4 to 0.57."""


def _gas_line(data: Data) -> str:
    per_stage = data["gas_cfl"] / data["stages"]
    line = f"{bound_text(data['gas_cfl'], 3)} on average, measured"
    if per_stage >= POOR_ON_GAS:
        return line
    return f"{line}: poor for gas dynamics, at {bound_text(per_stage, 2)} for each stage"


FIGURES = (
    Figure(
        key="shock_cfl",
        label="shock CFL",
        summary="The CFL number that held with WENO5 across the shocks of scalar laws. Measured, not proved.",
        value=Value.MEASURED,
        kinds=EXPLICIT,
        is_step=True,
        shown=Shown.IN_COMPARISON,
        column="shock CFL",
    ),
    Figure(
        key="gas_cfl",
        label="gas CFL",
        summary="The geometric mean of the CFL numbers that held on a fixed sample of gas problems. Measured.",
        value=Value.MEASURED,
        kinds=EXPLICIT,
        is_step=True,
        shown=Shown.IN_COMPARISON,
        column="gas CFL",
        describe=_gas_line,
    ),
    Figure(
        key="gas_cfl_worst",
        label="gas CFL, worst",
        summary="The least of those CFL numbers. Measured.",
        value=Value.MEASURED,
        kinds=EXPLICIT,
        is_step=True,
        shown=Shown.IN_COMPARISON,
        column="gas worst",
    ),
)
