"""A search's request. Keys of a TOML spec, flags and Python keywords share these names."""

import warnings
from collections.abc import Callable, Mapping
from numbers import Number
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from rkdesign.analysis.figures.figure import VERDICT_RANKS, Value
from rkdesign.core.decimals import to_float
from rkdesign.core.errors import InputError, InputWarning, known, option_key, unknown
from rkdesign.core.limits import MAX_SEARCH_STAGES, MAX_STARTS, MAX_WORKERS
from rkdesign.design.family_keys import FEWEST_REGISTERS, ratios_of, with_family_keys
from rkdesign.design.model.table import FORMS, KINDS, Parametrisation, parametrisation
from rkdesign.design.terms.base import EXPLICIT_PART, Objective, Problem, Requirement
from rkdesign.design.terms.cfl import CflNumber
from rkdesign.design.terms.figure_bound import FigureBound
from rkdesign.design.terms.figures import FigureTerm
from rkdesign.design.terms.order import ErrorNorm
from rkdesign.design.terms.table import BOUNDED_BY_ACCURACY, family_objective, objective_named, requirements
from rkdesign.numerics.literals import read_number
from rkdesign.operators.spectra import Spectrum
from rkdesign.operators.user.problem import UserProblem
from rkdesign.scheme.tableau import Kind

MAX_IMPROVED_ORDER = 10
"""A search that starts from a given scheme goes higher than one from random points."""

_EXAMPLES = {"spectrum": "--spectrum weno5", "problem": "--problem gas"}

Positive = Annotated[float, Field(gt=0)]


class Spec(BaseModel):
    """What to search for, and how. docs/search.md describes each key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True)

    name: str | None = None
    description: str = ""
    stages: Annotated[int, Field(ge=1, le=MAX_SEARCH_STAGES)]
    order: Annotated[int, Field(ge=1)]
    kind: str = "explicit"
    maximize: str | Objective | None = None
    minimize: str | Objective | None = None
    spectrum: Any = None
    operator: tuple[Any, ...] | None = None
    inner_product: Any = None
    problem: tuple[Any, ...] | None = None
    improve: Any = None
    require: tuple[str | Requirement, ...] = ()
    at_least: dict[Any, float] = {}
    at_most: dict[Any, float] = {}
    polynomial: tuple[Any, ...] | None = None
    form: str = "butcher"
    members: tuple[int, ...] | None = None
    ratios: tuple[str, ...] | None = None
    registers: Annotated[int, Field(ge=FEWEST_REGISTERS)] | None = None
    embedded: bool = False
    fsal: bool = False
    min_coefficient: float | None = None
    max_coefficient: Positive | None = None
    min_node: Annotated[float, Field(le=0)] | None = None
    max_node: Positive | None = None
    monotone_nodes: bool = False
    nonnegative_weights: bool = False
    seed: Annotated[int, Field(ge=0)] = 0
    starts: Annotated[int, Field(ge=1, le=MAX_STARTS)] | None = None
    workers: Annotated[int, Field(ge=1, le=MAX_WORKERS)] | None = None
    time_limit: Annotated[float, Field(gt=0, le=1e9)] | None = None
    scheduler: str | None = None
    catalog: Any = None

    @model_validator(mode="before")
    @classmethod
    def _estimator_keys(cls, keys: dict[str, Any]) -> dict[str, Any]:
        """Papers mark the form of a pair with +, so that asks for an estimator."""
        if keys.get("embedded") is False and keys.get("fsal") is True:
            message = "fsal adds an estimator even without embedded: give --no-fsal too for a scheme without one"
            warnings.warn(message, InputWarning, stacklevel=1)
        if not (isinstance(form := keys.get("form"), str) and form.endswith("+")):
            return keys
        if keys.get("embedded") is False and not keys.get("fsal"):
            raise InputError(f"the + of form {form} asks for an estimator: leave out the + or no-embedded")
        return keys | {"form": form.removesuffix("+")} | ({} if keys.get("fsal") else {"embedded": True})

    @model_validator(mode="before")
    @classmethod
    def _family_keys(cls, keys: dict[str, Any]) -> dict[str, Any]:
        return with_family_keys(keys)

    @field_validator("stages", "order", "seed", "starts", "workers", mode="before")
    @classmethod
    def _one_whole_number(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("it must be a whole number")
        if isinstance(value, list):
            raise ValueError("a search takes one value; `rkdesign sweep` takes several")
        return value

    @field_validator("kind", "form", mode="before")
    @classmethod
    def _known_word(cls, value: Any, info: Any) -> Any:
        return known(f"value of {info.field_name}", value, KINDS if info.field_name == "kind" else FORMS)

    @field_validator("maximize", "minimize", mode="before")
    @classmethod
    def _known_objective(cls, value: Any, info: Any) -> Any:
        if value is None:
            return None
        term = objective_named(value, f"value of {info.field_name}")
        if isinstance(term, FigureTerm) and term.is_verdict:
            raise InputError(f"{term.name} is not a number, so it cannot be optimised: bound it, or require it")
        if isinstance(term, FigureTerm) and term.key in cls.model_fields:
            raise InputError(f"a search is given its {term.name}: `rkdesign sweep --{term.name} 3..6` tries several")
        if term.larger_is_better is (info.field_name == "minimize"):
            better, verb = ("larger", "maximize") if term.larger_is_better else ("smaller", "minimize")
            raise InputError(f"a {better} {term.name} is better: {verb} it")
        return value if isinstance(value, Objective) else term.name

    @field_validator("require", mode="before")
    @classmethod
    def _known_requirements(cls, value: Any) -> Any:
        items, words = value if isinstance(value, list | tuple) else [value], requirements()
        named = [item if isinstance(item, Requirement) else known("requirement", item, words) for item in items]
        return [word for word in words if word in named] + [item for item in named if not isinstance(item, str)]

    @field_validator("at_least", "at_most", mode="before")
    @classmethod
    def _known_figures(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            items = value if isinstance(value, list | tuple) else [value]
            value = dict(str(item).partition("=")[::2] for item in items)
        bounds = {_bound_key(key): _bound_value(key, bound) for key, bound in value.items()}
        if len(bounds) < len(value):
            raise InputError("one figure is bounded twice, in two spellings: keep one")
        return dict(sorted(bounds.items(), key=lambda item: str(_plain(item[0]))))

    @field_validator("problem", mode="before")
    @classmethod
    def _one_or_several(cls, value: Any) -> Any:
        return value if value is None or isinstance(value, list | tuple) else [value]

    @field_validator("operator", mode="before")
    @classmethod
    def _one_or_several_matrices(cls, value: Any) -> Any:
        """A list of rows of numbers is one matrix."""
        if isinstance(value, list | tuple) and value:
            is_matrix = isinstance(value[0], list | tuple) and all(isinstance(x, Number) for x in value[0])
            return [value] if is_matrix else value
        return value if value is None else [value]

    @field_validator("polynomial", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value.replace(",", " ").split() if isinstance(value, str) else getattr(value, "coefficients", value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.maximize is not None and self.minimize is not None:
            raise InputError("give maximize or minimize, not both; at-least and at-most bound the other figures")
        highest = self.parametrisation.max_order if self.improve is None else MAX_IMPROVED_ORDER
        if self.order > highest:
            raise InputError(f"order cannot be {self.order}: this kind of search goes up to order {highest}")
        pair = self.parametrisation.yields is Kind.ADDITIVE
        if self.improve is not None and self.improve.splits_terms is not pair:
            raise InputError(f"the scheme to improve is not of kind {self.kind}: leave out kind")
        if self.operator is not None and self.spectrum is not None:
            raise InputError("give a spectrum or an operator, not both: the operator's pseudospectrum is the spectrum")
        if self.inner_product is not None and self.operator is None:
            raise InputError("an inner product is that of an operator: add --operator, or leave it out")
        self._check_terms()
        self._check_bounds()
        if self.polynomial is not None and self.parametrisation.yields not in EXPLICIT_PART:
            raise InputError(f"kind {self.kind} has a rational R(z), so no polynomial can be prescribed")
        if (self.embedded or self.fsal) and self.order < 2:
            raise InputError("an embedded estimator is one order lower, so it needs order 2 or more")
        if None not in (self.min_coefficient, self.max_coefficient) and self.min_coefficient > self.max_coefficient:  # type: ignore[operator]
            raise InputError("min-coefficient is above max-coefficient")
        return self

    def _check_terms(self) -> None:
        for term in self.terms:
            name = term.figure.name if isinstance(term, FigureBound) else term.name
            kind = self.parametrisation.yields
            if not set(EXPLICIT_PART if kind is Kind.ADDITIVE else [kind]) & set(term.traits.kinds):
                raise InputError(f"{name} does not apply to a search of kind {self.kind}")
            if (key := term.traits.needs) is not None and not (
                self.has_spectrum if key == "spectrum" else self.problem
            ):
                raise InputError(f"{name} needs a {key}: add one, such as {_EXAMPLES[key]}")
            if term.traits.of_estimator and not (self.embedded or self.fsal):
                raise InputError(f"{name} is a figure of the error estimator: add --embedded or --fsal")
            if self.stages > (most := term.traits.most_stages or self.stages):
                raise InputError(f"stages cannot be {self.stages}: a search for {name} has up to {most}")
        gives_spectrum = (self.uses_jacobians and not self.operator) or self.is_family_for_problem
        if self.problem is not None and not self._measures_runs and not gives_spectrum:
            raise InputError("problem is for a figure that is measured on runs, and none is optimised or bounded")

    def _check_bounds(self) -> None:
        for bound in self.bounds:
            figure, key = bound.figure, "at-least" if bound.sense > 0 else "at-most"
            if figure.name == self.objective_term.name and (self.maximize or self.minimize):
                raise InputError(f"{figure.name} is the objective already: {key} bounds the other figures")
            if bound.value <= 0 and (figure.traits.is_error or (figure.traits.is_step and bound.sense > 0)):
                raise InputError(f"the bound on {figure.name} cannot be {bound.value:g}: it should be greater than 0")
            if bound.sense < 0 and (least := self.least(figure.name)) is not None and least > bound.value:
                raise InputError(f"{figure.name} cannot be at least {least:g} and at most {bound.value:g}")

    @property
    def uses_jacobians(self) -> bool:
        """Whether the spectrum comes from operators, or from a user's own problems if no figure is measured on them."""
        own = self.problem and all(isinstance(problem, UserProblem) for problem in self.problem)
        own = own and self.members is None
        return bool(self.operator or (own and self.spectrum is None and not self._measures_runs))

    @property
    def has_spectrum(self) -> bool:
        return self.spectrum is not None or self.uses_jacobians or self.is_family_for_problem

    @property
    def is_family_for_problem(self) -> bool:
        """Whether a multirate family is designed on the discretisation that a user's problem is most like."""
        return self.members is not None and self.problem is not None

    @property
    def _measures_runs(self) -> bool:
        named = [objective_named(objective) for objective in (self.maximize, self.minimize) if objective is not None]
        return any(term.traits.needs == "problem" for term in (*named, *self.requirements, *self.bounds))

    @property
    def objective(self) -> str | Objective:
        """Without one, a spectrum asks for its CFL number, and otherwise the error is minimised."""
        bounded = any(bound.figure.name == CflNumber.name for bound in self.bounds)
        by_default = CflNumber.name if self.has_spectrum and not bounded else ErrorNorm.name
        return self.maximize or self.minimize or by_default

    @property
    def objective_term(self) -> Objective:
        if self.members is not None:
            return family_objective(self.maximize or CflNumber.name)
        return objective_named(self.objective)

    @property
    def sense(self) -> int:
        """1 to maximise the objective and −1 to minimise it."""
        return -1 if self.minimize is not None or self.objective_term.larger_is_better is False else 1

    @property
    def requirements(self) -> list[Requirement]:
        """The terms of `require`, and those that make a verdict `stable` where `at_least` asks for that."""
        verdicts = [b.figure for b in self.bounds if isinstance(b.figure, FigureTerm) and b.figure.is_verdict]
        words = [term.figure.requirement for term in verdicts if (self.least(term.name) or 0) > 0]
        items = [*self.require, *(word for word in words if word in requirements() and word not in self.require)]
        return [requirements()[item] if isinstance(item, str) else item for item in items]

    @property
    def bounds(self) -> list[FigureBound]:
        """The terms of `at_least` and `at_most`."""
        senses = [(key, value, -1 if key in BOUNDED_BY_ACCURACY else 1) for key, value in self.at_least.items()]
        senses += [(key, value, -1) for key, value in self.at_most.items()]
        bounds = [FigureBound(objective_named(key), value, sense) for key, value, sense in senses]
        return sorted(bounds, key=lambda bound: not bound.is_whole)  # an order decides which term its constant is

    @property
    def terms(self) -> list[Objective | Requirement]:
        """The objective, the requirements and the bounds on figures."""
        return [self.objective_term, *self.requirements, *self.bounds]

    @property
    def parametrisation(self) -> Parametrisation:
        return parametrisation(self.kind, self.form, *(term.traits.variables for term in self.terms))

    def to_problem(self, spectrum: Spectrum | None) -> Problem:
        """The request as it was asked, before its terms are posed."""
        bounds = sorted(self.bounds, key=lambda bound: bound.sense * bound.value)  # of two, the tighter one stays
        return Problem(
            stages=self.stages,
            order=self.order,
            parametrisation=self.parametrisation,
            objective=self.objective_term,
            sense=self.sense,
            requirements=(*self.requirements, *self.bounds),
            at_least={bound.figure.name: bound.value for bound in bounds if bound.sense > 0},
            at_most={bound.figure.name: bound.value for bound in bounds if bound.sense < 0},
            min_coefficient=self.min_coefficient,
            monotone_nodes=self.monotone_nodes,
            spectrum=spectrum,
            trials=self.problem or (),
            start_from=self.improve,
            seed=self.seed,
            members=self.members or (),
            ratios=ratios_of(self.members or (), self.ratios),
            registers=self.registers,
        )

    def least(self, figure: str) -> float | None:
        """The lower bound on the figure with this name, if there is one."""
        return max((b.value for b in self.bounds if b.figure.name == figure and b.sense > 0), default=None)

    def bounds_where(self, keeps: Callable[[Objective], bool]) -> dict[str, Any]:
        """The keys `at_least` and `at_most`, with only the bounds on such figures."""
        return {
            key: {figure: value for figure, value in getattr(self, key).items() if keeps(objective_named(figure))}
            for key in ("at_least", "at_most")
        }

    def with_bound(self, figure: str, least: float) -> Self:
        """The same request with this lower bound."""
        return self.model_copy(update={"at_least": self.at_least | {figure: least}})

    def record(self) -> dict[str, Any]:
        """The keys that were set and decide the scheme, as JSON data. The spectrum is left to the caller."""
        ignored = {"name", "description", "spectrum", "workers", "time_limit", "scheduler", "catalog"}
        ignored |= {"operator", "inner_product"}
        return {
            key: _plain(value)
            for key, field in type(self).model_fields.items()
            if key not in ignored and (value := getattr(self, key)) != field.default
        }


def make_spec(keys: Mapping[str, Any]) -> Spec:
    """The spec with these keys, in which `-` and `_` are alike. One message names the first thing wrong."""
    values = {str(key).lower().replace("-", "_"): value for key, value in keys.items()}
    for key in values:
        if key not in Spec.model_fields:
            raise unknown("spec key", key.replace("_", "-"), (name.replace("_", "-") for name in Spec.model_fields))
    try:
        return Spec(**values)
    except ValidationError as error:
        first = error.errors()[0]
    if isinstance(cause := first.get("ctx", {}).get("error"), InputError):
        raise cause
    key = " ".join(str(part).replace("_", "-") for part in first["loc"])
    if first["type"] == "missing":
        raise InputError(f"the search needs {key}: put it in the spec, or give --{key}")
    reason = first["msg"].removeprefix("Value error, ").replace("Input should", "it should")
    raise InputError(f"{key} cannot be {repr(first['input'])[:60]}: {reason}")


def _bound_key(key: object) -> str | Objective:
    """One spelling for each figure. `error` and `error-norm` stay apart, as `at-least` reads them differently."""
    term = objective_named(key)
    if isinstance(key, Objective):
        return key
    return option_key(key) if term.name in BOUNDED_BY_ACCURACY else term.name


def _bound_value(key: object, value: Any) -> Any:
    """A verdict is bounded by a word, and a number may be a fraction."""
    term = objective_named(key)
    if isinstance(term, FigureTerm) and term.figure.value is Value.VERDICT and value not in VERDICT_RANKS.values():
        return VERDICT_RANKS[known("verdict", value, VERDICT_RANKS)]
    if isinstance(value, str) and "/" in value:
        return to_float(read_number(value).value)
    return value


def _problem_name(problem: Mapping[str, Any]) -> Any:
    """A user's problem goes by its name or its function. Its data is no part of the record."""
    return problem.get("name") or next(filter(callable, problem.values()), "a problem")


def _plain(value: Any) -> Any:
    """A value as JSON data, in which a term, a problem or a scheme is its name."""
    if isinstance(value, tuple) and all(isinstance(item, int) for item in value):
        return list(value)
    if isinstance(value, tuple):
        return [str(_plain(_problem_name(item) if isinstance(item, Mapping) else item)) for item in value]
    if isinstance(value, dict):
        return {_plain(key): item for key, item in value.items()}
    if isinstance(value, str | Number):
        return value
    return str(getattr(value, "name", None) or getattr(value, "__name__", type(value).__name__))
