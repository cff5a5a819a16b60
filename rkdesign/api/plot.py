"""`plot`: stability regions, order stars, trees, the growth of a witness, and the catalog at a glance."""

import io
import math
import warnings
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from matplotlib.figure import Figure
from numpy.typing import NDArray

from rkdesign.analysis.accuracy.enclosure import known_value
from rkdesign.analysis.accuracy.order import error_norm, intended_method, intended_polynomial, order_of
from rkdesign.analysis.accuracy.residuals import Residuals
from rkdesign.analysis.accuracy.uncertainty import uncertainty_of
from rkdesign.analysis.implicit.sector import checked_sector
from rkdesign.analysis.implicit.stiff import stiff_analysis
from rkdesign.analysis.linear import cfl_number
from rkdesign.analysis.multirate.coupled import CoupledStudy, coupled_study
from rkdesign.analysis.strong.bracket import Certification
from rkdesign.api.catalog import catalog_list
from rkdesign.api.catalog.spectra import discretisation_of, family_entry
from rkdesign.api.certify import certify
from rkdesign.api.drawn import Designed, Drawn, load_drawn
from rkdesign.api.inputs import SchemeLike, SpectrumLike, load_family, load_spectrum
from rkdesign.catalog.columns import column_named
from rkdesign.catalog.store import entry_of
from rkdesign.core.errors import InputError, InputWarning, unknown, whole
from rkdesign.core.limits import MAX_PLOTTED_NUMBER
from rkdesign.core.outputs import protecting_inputs
from rkdesign.core.results import Result, bound_text
from rkdesign.operators.spectra import Spectrum
from rkdesign.plots.control import control_figure
from rkdesign.plots.growth import growth_figure
from rkdesign.plots.order import stars_figure, trees_figure
from rkdesign.plots.overview import Mark, overview_figure
from rkdesign.plots.regions import Region, regions_figure
from rkdesign.plots.style import DOTS_PER_INCH, picture_path, plain, save
from rkdesign.scheme.family import Family
from rkdesign.scheme.stability_function import StabilityFunction
from rkdesign.scheme.tableau import Scheme, Tableau

if TYPE_CHECKING:
    from rkdesign.design.polynomial.result import OptimalPolynomial

USUAL_NODES, MOST_NODES = 4, 7
"""Order 7 has 48 trees, which fill a page."""

ROUNDING_GAIN = 10
"""A condition is drawn as met if it fails by no more than this many times the coefficients' uncertainty."""

CURVE_DOTS, MOST_DOTS = 36, 2000
_OPTIONS: dict[str, set[str]] = {
    "region": {"spectrum", "cfl", "per-stage", "sector"},
    "order-star": set(),
    "trees": {"order"},
    "witness": {"steps"},
    "control": set(),
    "catalog": {"spectrum", "per-stage"},
    "growth": {"spectrum"},
}

Named = tuple[str, Tableau]


@dataclass(frozen=True)
class Plot(Result):
    """A picture of these `schemes`. `figure` is matplotlib's, and `path` the file, if one was written."""

    kind: str
    schemes: tuple[str, ...]
    path: Path | None
    figure: Figure = field(repr=False, compare=False)

    _python_only = ("figure",)

    def __str__(self) -> str:
        return f"wrote {self.path}" if self.path else f"a {self.kind} plot of {len(self.schemes)} scheme(s), not saved"

    def _repr_html_(self) -> None:  # type: ignore[override]
        """None, so that a notebook shows the picture."""

    def _repr_png_(self) -> bytes:
        picture = io.BytesIO()
        self.figure.savefig(picture, format="png", dpi=DOTS_PER_INCH * 2 / 3)
        return picture.getvalue()


@protecting_inputs()
def plot(
    *schemes: "SchemeLike | OptimalPolynomial",
    output: str | Path | None = None,
    kind: str = "region",
    spectrum: SpectrumLike | None = None,
    cfl: float | None = None,
    sector: float | None = None,
    per_stage: bool = False,
    steps: int = 1,
    order: int | None = None,
    catalog: str | Path | None = None,
) -> Plot:
    """Draw a picture, and save it if `output` names a .png, .svg or .pdf file.

    "region" draws stability regions with `spectrum` (WENO5's by default; "none" for none) scaled by each scheme's CFL
    number, or by `cfl`. "witness" draws ‖R(τL)ᴺ‖ − 1 for the witness of `certify`, with N = `steps`. "catalog" draws
    CFL number per stage against error for the whole catalog, and marks `schemes`. "control" draws the stability of
    step-size control along the boundary of each pair's region. If a scheme is implicit, each region has a panel;
    for an additive pair it is the joint region, for stiff eigenvalues within `sector` degrees of the negative axis.
    "order-star" shades |R(z)| > |exp z|. It and "region" take a result of `polynomial` too, or the file of its JSON.
    "trees" draws the rooted trees of an `order` with their conditions, and says which of them one scheme fails.
    "growth" draws the largest ‖Rⁿ‖ of multirate families on graded meshes against the step, with the discretisation
    of `spectrum`. "region" and "order-star" draw a family's members.

    >>> plot("ssp33", "rk4", per_stage=True, output="regions.svg").schemes
    ('ssp33', 'rk4')
    """
    if kind not in _OPTIONS:
        raise unknown("kind of plot", kind, _OPTIONS)
    given = {"spectrum": spectrum is not None, "cfl": cfl is not None, "per-stage": per_stage, "steps": steps != 1}
    given |= {"sector": sector is not None, "order": order is not None}
    for option in sorted(given.keys() - _OPTIONS[kind]):
        if given[option]:
            raise InputError(f"a {kind} plot has no use for {option}: leave it out, or choose another kind")
    if output is not None:
        picture_path(output)
    loaded = load_drawn(schemes, catalog)
    if not loaded and kind not in ("catalog", "trees"):
        raise InputError("there is nothing to plot: name a scheme, or choose the kind 'catalog' or 'trees'")
    if kind in ("region", "order-star"):
        loaded = [drawn for name, item in loaded for drawn in _by_member(name, item)]
    names, real = [name for name, _ in loaded], [item for _, item in loaded if isinstance(item, Scheme)]
    checked_sector(sector, real)
    if kind == "region" and any(not scheme.is_explicit for scheme in real):
        figure = _stiff_regions(_schemes(loaded, "a plot of implicit schemes"), spectrum, cfl, sector, per_stage)
    elif kind == "region":
        figure = _regions(loaded, spectrum, cfl, per_stage, catalog)
    elif kind == "order-star":
        figure = stars_figure([(name, _function(item)) for name, item in loaded])
    elif kind == "growth":
        named_schemes = zip(schemes, _schemes(loaded, "a plot of growth"), strict=True)
        figure = growth_figure([(name, _coupled(given, x, spectrum, catalog)) for given, (name, x) in named_schemes])
    elif kind == "trees":
        figure = _trees(_schemes(loaded, "a plot of trees"), order)
    else:
        subject = f"a {kind} plot"
        named = [(name, scheme.require_explicit(subject)) for name, scheme in _schemes(loaded, subject)]
        if kind == "catalog":
            figure, names = _overview(named, spectrum, catalog)
        else:
            figure = _witnesses(named, steps) if kind == "witness" else control_figure(named)
    return Plot(kind, tuple(names), None if output is None else save(figure, output), figure)


def _coupled(given: object, scheme: Scheme, spectrum: SpectrumLike | None, catalog: str | Path | None) -> CoupledStudy:
    family = load_family(scheme, "a plot of growth")
    study = coupled_study(family, discretisation_of(family_entry(given, family, catalog), spectrum))
    if not study.members_step:
        raise InputError(f"a member is unstable with {study.stencil.name} at small steps, so there is no step to draw")
    return study


def _by_member(name: str, item: Drawn) -> list[tuple[str, Drawn]]:
    """A family is drawn as its members, each with only the stages that it evaluates."""
    if not isinstance(item, Family):
        return [(name, item)]
    return [(f"{name}, member {r + 1}", item.alone(r)) for r in range(len(item.members))]


def _schemes(loaded: list[tuple[str, Drawn]], subject: str) -> list[tuple[str, Scheme]]:
    if any(isinstance(item, Designed) for _, item in loaded):
        raise InputError(f"{subject} needs tableaux, and a polynomial has none: leave it out")
    return [(name, item) for name, item in loaded if isinstance(item, Scheme)]


def _function(item: Drawn) -> StabilityFunction:
    if isinstance(item, Designed):
        return StabilityFunction(item.coefficients)
    tableau = item.require_tableau("an order star")
    if tableau.is_explicit:
        return StabilityFunction(intended_polynomial(tableau))
    return stiff_analysis(tableau).intended.function


def _trees(named: list[tuple[str, Scheme]], order: int | None) -> Figure:
    if order is not None:
        order = whole(order, "order", 1, MOST_NODES)
    if not named:
        return trees_figure(order or USUAL_NODES)
    name, scheme = named[0]
    if sum(len(scheme.parts) for _, scheme in named) > 1:
        raise InputError("a plot of trees shows the conditions of one tableau: give one, or none")
    order, method = order or min(order_of(scheme) + 1, MOST_NODES), intended_method(scheme)
    errors, met = map(known_value, Residuals(method).values(order)), order <= order_of(scheme)
    noise = ROUNDING_GAIN * float(uncertainty_of(method).max())
    return trees_figure(order, name, [Fraction(0) if met or abs(error) <= noise else error for error in errors])


def _drawn_spectrum(given: SpectrumLike | None, cfl: float | None) -> Spectrum | None:
    if cfl is not None and not 0 < cfl <= MAX_PLOTTED_NUMBER:
        raise InputError(f"cfl must be above 0 and at most {MAX_PLOTTED_NUMBER:g}, not {cfl}")
    bare = isinstance(given, str) and given.lower() == "none"
    if bare and cfl is not None:
        raise InputError("cfl scales a spectrum, and there is none: leave one of them out")
    return None if bare else load_spectrum("weno5" if given is None else given)


def _stiff_regions(
    named: list[tuple[str, Scheme]],
    given: SpectrumLike | None,
    cfl: float | None,
    sector: float | None,
    per_stage: bool,
) -> Figure:
    from rkdesign.plots.stiff_regions import stiff_regions_figure

    if per_stage:
        raise InputError("per-stage compares the steps of explicit schemes, and a scheme is implicit: leave it out")
    spectrum = _drawn_spectrum(given, cfl)
    if spectrum and (given is not None or cfl) and all(not scheme.splits_terms for _, scheme in named):
        raise InputError("an implicit scheme's region is drawn without a spectrum: leave out spectrum and cfl")
    return stiff_regions_figure(named, spectrum, _dots(spectrum) if spectrum else np.zeros(0, complex), cfl, sector)


def _regions(
    named: list[tuple[str, Drawn]],
    given: SpectrumLike | None,
    cfl: float | None,
    per_stage: bool,
    catalog: str | Path | None,
) -> Figure:
    designs = (item.spectrum or "none" for _, item in named if isinstance(item, Designed))
    spectrum = _drawn_spectrum(next(designs, None) if given is None else given, cfl)
    regions = []
    scale = " per stage" if per_stage else ""
    for name, item in named:
        polynomial, divisor = _function(item).numerator, item.stages if per_stage else 1
        detail, points = "", np.zeros(0, dtype=complex)
        if spectrum is not None:
            largest, shock, gas = (
                _steps(item, spectrum, catalog)
                if isinstance(item, Tableau)
                else (cfl_number(polynomial, spectrum), None, None)
            )
            detail = f": CFL {bound_text(largest / divisor, 4)}{scale}"
            steps = {"with a shock": shock, "in a gas": gas}
            measured = [f"{where} {bound_text(x / divisor, 3)}" for where, x in steps.items() if x is not None]
            detail += f"\n({', '.join(measured)}, measured)" if measured else ""
            if cfl or largest:
                points = (cfl or largest) * _dots(spectrum)
        regions.append(Region(name, detail, polynomial, points, divisor))
    title = f"Stability regions{scale}" if len(named) > 1 else f"Stability region{scale}"
    if spectrum is not None:
        title += f"\ndots: {plain(spectrum.name)} × " + (f"{cfl:g}" if cfl else "CFL number")
    return regions_figure(regions, title, per_stage=per_stage)


def _dots(spectrum: Spectrum) -> NDArray[np.complex128]:
    """Eigenvalues as they are, or points along a curve."""
    if spectrum.points is None:
        return spectrum.sample(CURVE_DOTS)
    return spectrum.points if len(spectrum.points) <= MOST_DOTS else spectrum.sample(MOST_DOTS)


def _steps(
    tableau: Tableau, spectrum: Spectrum, catalog: str | Path | None
) -> tuple[float, float | None, float | None]:
    """The CFL number, and beside WENO5's those measured with a shock and in a gas: the catalog's, if it has them."""
    cfl = cfl_number(intended_polynomial(tableau), spectrum)
    if not spectrum.shock_problems or not cfl or not order_of(tableau):
        return cfl, None, None
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", InputWarning)  # loading the scheme has given them
        entry = entry_of(tableau, catalog)
    if entry and entry.properties.get("shock_cfl") is not None:
        return cfl, entry.properties["shock_cfl"], entry.properties.get("gas_cfl")
    from rkdesign.validate.runs.gas import gas_cfl
    from rkdesign.validate.runs.shock import shock_cfl

    return cfl, shock_cfl(tableau, cfl), getattr(gas_cfl(tableau), "mean", None)


def _witnesses(named: list[Named], steps: int) -> Figure:
    from rkdesign.plots.witnesses import witnesses_figure  # loads the solver

    panels = []
    for name, tableau in named:
        result = certify(tableau, steps=steps)
        if not isinstance(result, Certification) or result.witness is None:
            raise InputError(f"no witness was found for {name}, so there is nothing to draw: see `rkdesign certify`")
        panels.append((name, result, result.witness))
    return witnesses_figure(panels)


def _overview(named: list[Named], given: SpectrumLike | None, catalog: str | Path | None) -> tuple[Figure, list[str]]:
    spectrum = load_spectrum("weno5" if given is None else given)
    stored = given is None  # entries hold their figures for the default spectrum
    marks = []
    for name, tableau in named:
        cfl, shock, gas = _steps(tableau, spectrum, catalog)
        per_stage = cfl / tableau.stages, shock and shock / tableau.stages, gas and gas / tableau.stages
        marks.append(Mark(name, "chosen", order_of(tableau), error_norm(tableau), *per_stage))
    wanted = (column_named("order"), column_named("error"), column_named("cfl-per-stage", on_spectrum=not stored))
    for entry in catalog_list(spectrum=None if stored else spectrum, kind="explicit", catalog=catalog):
        order, error, step = (figure.of(entry.document) for figure in wanted)
        chosen = any(name == entry.name and tableau == entry.tableau for name, tableau in named)
        if order and error and step is not None and not chosen:
            shock, gas = (
                column_named(f"{where}-cfl-per-stage").of(entry.document) if spectrum.shock_problems else None
                for where in ("shock", "gas")
            )
            kind = "searched" if entry.search else "published or added"
            marks.append(Mark(entry.name, kind, int(order), error, step, shock, gas))
    marks = [mark for mark in marks if 0 < mark.error < math.inf]
    return overview_figure(marks, spectrum.name), [mark.name for mark in marks]
