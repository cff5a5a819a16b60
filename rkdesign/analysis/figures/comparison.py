"""Several schemes side by side."""

from collections.abc import Callable, Mapping
from typing import Any

from rkdesign.analysis.energy.pointwise import CAVEAT
from rkdesign.core.decimals import as_printed, round_down
from rkdesign.core.results import bound_text, table_text

Data = Mapping[str, Any]


def comparison_text(schemes: Mapping[str, Data]) -> str:
    """A column for each scheme, from its properties as JSON data. A spectrum gets a row if any scheme has one."""
    spectra = dict.fromkeys(data["spectrum"] for data in schemes.values() if data.get("cfl") is not None)
    rows: list[tuple[str, Callable[[Data], str]]] = [
        ("stages", lambda data: str(data["stages"])),
        ("order", _order),
        ("error norm", lambda data: "-" if data["error_norm"] is None else f"{data['error_norm']:.3g}"),
        *((f"CFL on {name}", _cfl_on(name)) for name in spectra if name != "weno5"),
        ("WENO5 CFL", _bound("weno5_cfl")),
        ("WENO5 CFL per stage", _per_stage),
        ("shock CFL (measured)", _bound("shock_cfl")),
        ("real interval", _bound("real_interval")),
        ("imaginary interval", _bound("imaginary_interval")),
        ("SSP coefficient", _bound("ssp_coefficient")),
        ("strong stability", lambda data: str(data["strong_stability"]["verdict"])),
        ("strong radius", lambda data: bound_text(data["strong_stability"]["radius"], 5)),
        ("nonlinear energy*", lambda data: str(data["energy_stability"]["verdict"])),
    ]
    table = [["", *schemes], *([label, *map(cell, schemes.values())] for label, cell in rows)]
    return f"{table_text(table)}\n* {CAVEAT}"


def _order(data: Data) -> str:
    return str(data["order"]) + ("" if data.get("embedded_order") is None else f"({data['embedded_order']})")


def _bound(key: str) -> Callable[[Data], str]:
    return lambda data: bound_text(data.get(key), 5)


def _cfl_on(spectrum: str) -> Callable[[Data], str]:
    return lambda data: bound_text(data.get("cfl") if data.get("spectrum") == spectrum else None, 5)


def _per_stage(data: Data) -> str:
    step = data["weno5_cfl"]
    return bound_text(None if step is None else round_down(as_printed(step) / data["stages"]), 5)
