"""`search --improve`: the request that a scheme gives, and that scheme as it is shown beside its successor."""

import dataclasses
from collections.abc import Mapping
from typing import Any

from rkdesign.analysis.figures.figure import Figure
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.analysis.figures.registry import FIGURES
from rkdesign.api.catalog.spectra import spectrum_of
from rkdesign.api.inputs import load
from rkdesign.catalog.entry import Entry, make_entry
from rkdesign.catalog.names import name_from
from rkdesign.catalog.store import entry_of
from rkdesign.design.pose.improvement import improvement_spec
from rkdesign.design.spec import Spec
from rkdesign.operators.spectra import Spectrum
from rkdesign.validate.runs.figures import measure_on_runs

COMPARED: tuple[Figure, ...] = tuple(
    FIGURES[key]
    for key in (
        "largest_coefficient",
        "estimator.ratio_b",
        "estimator.ratio_c",
        "estimator.real_interval",
        "estimator.blind_spot",
        "step_control.pi.radius",
        "dense_output.error_norm",
        "real_interval",
        "imaginary_interval",
        "ssp_coefficient",
    )
)
"""The rows that a comparison of old and new has beside the usual ones."""

HELD_ROWS = (
    ("held", "the error norm, the intervals and CFL numbers, the largest coefficient, the estimator's figures, and the "
     "proved radii and verdicts, unless the request optimises or bounds them"),
    ("not held", "the dense output, and all that is measured in runs: `rkdesign compare` tests a pair's cost"),
)  # fmt: skip
"""What the result says of the figures that were not optimised."""


def improvement_request(keys: Mapping[str, Any]) -> Spec:
    """A catalog entry that was designed for a spectrum keeps its CFL number there."""
    scheme = load(keys["improve"], catalog=keys.get("catalog"))
    entry = entry_of(scheme, keys.get("catalog"))
    if keys.get("spectrum") is None and keys.get("operator") is None and entry and (spectrum := spectrum_of(entry)):
        objective = {} if keys.get("maximize") else {"minimize": keys.get("minimize") or "error"}
        keys = {**keys, **objective, "spectrum": spectrum}
    if keys.get("name") is None and scheme.name:
        keys = {**keys, "name": name_from(f"{scheme.name[:50]}-improved")}
    return improvement_spec(scheme, keys)


def predecessor(request: Spec, spectrum: Spectrum | None) -> Entry:
    """The scheme to improve, with its figures."""
    old = request.improve
    properties = properties_of(old, spectrum=spectrum)
    measured: dict[str, Any] = measure_on_runs(old, properties)
    properties = dataclasses.replace(properties, **measured)
    return make_entry(name_from(old.name) or "given", old, properties)
