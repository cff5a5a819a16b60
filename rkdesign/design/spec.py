"""A search's request. Keys of a TOML spec, flags and Python keywords share these names."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator, model_validator

from rkdesign.core.errors import InputError, known, unknown
from rkdesign.core.limits import MAX_SEARCH_ORDER, MAX_SEARCH_STAGES, MAX_STARTS, MAX_WORKERS
from rkdesign.design.terms.base import Objective, Requirement

MAXIMIZE = ("cfl", "ssp", "strong-radius")
MINIMIZE = ("error",)
REQUIRE = ("imaginary-axis", "weno5", "strong-stability", "energy-stability")
FORMS = ("butcher", "2n", "3s*")

Positive = Annotated[float, Field(gt=0)]


class Spec(BaseModel):
    """What to search for, and how. docs/search.md describes each key."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, arbitrary_types_allowed=True)

    name: str | None = None
    description: str = ""
    stages: Annotated[int, Field(ge=1, le=MAX_SEARCH_STAGES)]
    order: Annotated[int, Field(ge=1, le=MAX_SEARCH_ORDER)]
    maximize: str | Objective | None = None
    minimize: str | Objective | None = None
    spectrum: Any = None
    require: tuple[str | Requirement, ...] = ()
    at_least: dict[str, Positive] = {}
    polynomial: tuple[Any, ...] | None = None
    form: str = "butcher"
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

    @field_validator("stages", "order", "seed", "starts", "workers", mode="before")
    @classmethod
    def _one_whole_number(cls, value: Any) -> Any:
        if isinstance(value, bool):
            raise ValueError("it must be a whole number")
        if isinstance(value, list):
            raise ValueError("a search takes one value; `rkdesign sweep` takes several")
        return value

    @field_validator("maximize", "minimize", "form", mode="before")
    @classmethod
    def _known_word(cls, value: Any, info: Any) -> Any:
        if value is None or (isinstance(value, Objective) and info.field_name != "form"):
            return value
        choices = {"maximize": MAXIMIZE, "minimize": MINIMIZE, "form": FORMS}[info.field_name]
        return known(f"value of {info.field_name}", value, choices)

    @field_validator("require", mode="before")
    @classmethod
    def _known_requirements(cls, value: Any) -> Any:
        items = value if isinstance(value, list | tuple) else [value]
        named = [item if isinstance(item, Requirement) else known("requirement", item, REQUIRE) for item in items]
        return [word for word in REQUIRE if word in named] + [item for item in named if not isinstance(item, str)]

    @field_validator("at_least", mode="before")
    @classmethod
    def _known_figures(cls, value: Any) -> Any:
        if not isinstance(value, Mapping):
            items = value if isinstance(value, list | tuple) else [value]
            value = dict(str(item).partition("=")[::2] for item in items)
        return dict(sorted((known("figure", key, MAXIMIZE + MINIMIZE), bound) for key, bound in value.items()))

    @field_validator("polynomial", mode="before")
    @classmethod
    def _listed(cls, value: Any) -> Any:
        return value.replace(",", " ").split() if isinstance(value, str) else getattr(value, "coefficients", value)

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.maximize is not None and self.minimize is not None:
            raise InputError("give maximize or minimize, not both; at-least bounds a second figure")
        if self.spectrum is None and (self.objective == "cfl" or "cfl" in self.at_least):
            raise InputError("a CFL number needs a spectrum: add one, such as --spectrum weno5")
        if isinstance(self.objective, str) and self.objective in self.at_least:
            raise InputError(f"{self.objective} is the objective already: at-least bounds the other figures")
        if (self.embedded or self.fsal) and self.order < 2:
            raise InputError("an embedded estimator is one order lower, so it needs order 2 or more")
        if None not in (self.min_coefficient, self.max_coefficient) and self.min_coefficient > self.max_coefficient:  # type: ignore[operator]
            raise InputError("min-coefficient is above max-coefficient")
        return self

    @property
    def objective(self) -> str | Objective:
        """Without one, a spectrum asks for its CFL number, and otherwise the error is minimised."""
        by_default = "cfl" if self.spectrum is not None and "cfl" not in self.at_least else "error"
        return self.maximize or self.minimize or by_default

    def record(self) -> dict[str, Any]:
        """The keys that were set and decide the scheme, as JSON data. The spectrum is left to the caller."""
        ignored = {"name", "description", "spectrum", "workers", "time_limit", "scheduler", "catalog"}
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


def _plain(value: Any) -> Any:
    if isinstance(value, tuple):
        return [str(_plain(item)) for item in value]
    return value.name if isinstance(value, Requirement | Objective) else value
