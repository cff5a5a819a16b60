"""Figures that are measured on runs. `validate/runs/figures.py` makes the runs."""

from rkdesign.analysis.figures.figure import EXPLICIT, Figure, Shown, Value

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
