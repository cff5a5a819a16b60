"""What a problem is, and its terms. Subclass `Requirement` or `Objective` to add your own."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import zip_longest
from typing import TYPE_CHECKING, Any

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.core.errors import NoSchemeFound
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Kind, Scheme

if TYPE_CHECKING:
    from rkdesign.design.model.base import Model
    from rkdesign.design.model.table import Parametrisation
    from rkdesign.design.polynomial import OptimalPolynomial
    from rkdesign.operators.spectra import Spectrum

EXPLICIT_PART = (Kind.EXPLICIT, Kind.ADDITIVE)
"""The kinds that have an explicit tableau. Theory for explicit schemes applies to a pair's explicit part."""

PRESCRIBED_ACCURACY = 1e-15
"""Relative accuracy to which a scheme's polynomial must be the prescribed one."""


@dataclass(frozen=True, kw_only=True)
class Traits:
    """What the rest of a search needs to know about a term, so that nothing depends on the term's name."""

    label: str = ""
    """Its name in plots, if that is not its name."""
    aliases: tuple[str, ...] = ()
    """Its other names in a spec."""
    kinds: tuple[Kind, ...] = tuple(Kind)
    """The kinds of scheme that it applies to."""
    needs: str | None = None
    """A spec key that must be given with it, such as `spectrum`."""
    of_estimator: bool = False
    """Whether only a scheme with an error estimator has it."""
    most_stages: int | None = None
    """Its own limit on the stages, if it has one."""
    tag: str = ""
    """A word for the default name of the scheme."""
    peers: tuple[str, ...] = ()
    """Published schemes to show beside the result. The one nearest in order is taken."""
    variables: str = ""
    """The `variant` of the parametrisation that suits it, which is used where the kind and the form have one."""
    mixable: bool = True
    """False if mixed stages, which have few free coefficients, are unlikely to meet it."""
    nonnegative_coefficients: bool = False
    """It makes A and b non-negative, and so bounds them."""
    is_step: bool = False
    """A step size, which is compared per stage. Its expression is a variable that the constraints keep at or below the
    true figure, so the solver can push it up but not down."""
    is_envelope: bool = False
    """Its expression is a variable that the constraints keep at or above the true figure, to be pushed down."""
    is_error: bool = False
    """A positive figure that spans decades. Its logarithm is minimised and plotted."""
    is_smooth: bool = True
    """False if it has no `expression`. Then the search samples schemes, and keeps those on which it measures well."""
    isolated_optima: bool = False
    """Optima are single points, and the best of several close ones may be rare. So the figure is optimised without
    the preferences, one start at the bound is enough, and starts that agree below the bound do not end the search."""


class Term:
    """What requirements and objectives share. `name` labels a term in messages and in the catalog."""

    name: str
    traits = Traits()

    def posed(self, problem: "Problem", spectrum: "Spectrum | None") -> Any:
        """The term for this request. It may raise `InputError`, or `NoSchemeFound` for a conflict with other keys."""
        return self

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        """Why no explicit scheme meets the requirement or has a positive figure, where that is known beforehand."""
        return None

    def starter(self, problem: "Problem") -> Any:
        """A user's term may bring a method of its own, which takes the place of the one in `design.choose`."""
        return None


class Requirement(Term, ABC):
    """A property that the scheme must have. `name` labels it in messages and in the catalog."""

    @abstractmethod
    def impose(self, model: "Model") -> None:
        """Add constraints that make the property likely."""

    @abstractmethod
    def check(self, scheme: Any) -> bool:
        """Decide the property on the rounded `Tableau` or `AdditivePair`. Only this counts."""

    def polynomial_margins(self, tau: Sequence[Any], order: int) -> Sequence[Any]:
        """Functions of R(z)'s coefficients that `impose` keeps positive, where that is known. They are only a hint."""
        return ()


class Objective(Term, ABC):
    """A figure to maximise, to minimise or to bound."""

    rounding_loss: float = 1e-4
    """The fraction of the figure that rounding may give up for shorter coefficients."""
    larger_is_better: bool | None = None
    """None if it may be maximised or minimised. A front maximises it unless this is False."""
    has_shocks = False
    """Whether it is the step for problems with shocks, which tell equal optima apart."""

    @abstractmethod
    def expression(self, model: "Model") -> Any:
        """The figure as a smooth expression in the model's variables."""

    @abstractmethod
    def measure(self, scheme: Any) -> float:
        """The figure of the rounded `Tableau` or `AdditivePair`. Only this counts."""

    def falls_short(self, scheme: Any, least: float) -> bool:
        """A quick sign that a figure to maximise is below this, which puts off `measure`. It decides nothing."""
        return False

    def best_polynomial(self, problem: "Problem", spectrum: "Spectrum | None") -> "OptimalPolynomial | None":
        """The R(z) whose `step` bounds the figure of every explicit scheme with these stages and this order, if any."""
        return None

    def refusal(self, problem: "Problem", least: float, reached: float) -> NoSchemeFound | None:
        """The proof that no scheme has `least`, if there is one. The best polynomial has `reached`."""
        return None

    def at_next_order(self, spec: Any) -> Any:
        """For an error that can vanish: the spec for one more order of accuracy."""
        return None


class LinearRequirement(Requirement):
    """A requirement on R(z) alone. Where the polynomial is fixed, it is decided once and the solver never sees it."""

    traits = Traits(kinds=EXPLICIT_PART)

    @abstractmethod
    def holds(self, polynomial: Polynomial) -> bool: ...

    @abstractmethod
    def failure(self, polynomial: Polynomial) -> NoSchemeFound:
        """Why it does not hold, as the end of a sentence about the polynomial, and whether that is proved."""

    def check(self, scheme: Scheme) -> bool:
        return self.holds(intended_polynomial(scheme.nonstiff_part))


@dataclass(frozen=True)
class LinearObjective(Objective):
    """A step that depends on R(z) alone. `typical` is a value near the one sought, which scales the terms."""

    typical: float = field(default=1.0, kw_only=True)
    larger_is_better = True

    @abstractmethod
    def of_polynomial(self, polynomial: Polynomial) -> float:
        """A proved lower bound on the figure."""

    def measure(self, scheme: Scheme) -> float:
        return self.of_polynomial(intended_polynomial(scheme.nonstiff_part))

    def reaches(self, polynomial: Polynomial, least: float) -> bool:
        """Whether the figure is proved to be at least this."""
        return self.of_polynomial(polynomial) >= least

    def failure(self, polynomial: Polynomial, least: float | None) -> NoSchemeFound:
        """As for a requirement: that the figure is at least `least`, or with None that it is positive."""
        wanted = "a positive value" if least is None else f"{least:.15g}"
        return NoSchemeFound(f"reaches {self.name} = {self.of_polynomial(polynomial):.10g}, not {wanted}")


@dataclass(frozen=True, kw_only=True)
class Problem:
    """A design request: all that a term or a method sees, and nothing about where it runs.

    A spec gives it as it was asked. `pose` then completes the terms, and fills in the fields from `polynomial` on.
    """

    stages: int
    order: int
    parametrisation: "Parametrisation" = field(repr=False)
    objective: Objective
    sense: int
    """1 to maximise the objective, and −1 to minimise it."""
    requirements: tuple[Requirement, ...]
    at_least: Mapping[str, float]
    at_most: Mapping[str, float]
    """The bounds that were asked for, by the figure's name. Each is among the requirements too."""
    min_coefficient: float | None
    monotone_nodes: bool
    spectrum: "Spectrum | None"
    trials: tuple[Any, ...] = field(repr=False)
    """The differential equations or tests on which a figure is measured, as the user gave them."""
    start_from: Scheme | None
    """A scheme at which the first starts begin, in place of random points."""
    seed: int
    members: tuple[int, ...] = ()
    ratios: tuple[Fraction, ...] = ()
    """For a multirate family: each member's evaluations, and how many times smaller than the coarsest its cells are."""
    registers: int | None = None
    """The most vectors that a member may keep."""
    polynomial: Polynomial = ()
    """The best R(z) for the objective, or a typical one."""
    pin: bool = False
    """Whether the starts try that polynomial first."""
    prescribed: bool = False
    """Whether they try no other."""
    bound: float | None = None
    """The objective's value on the best polynomial, where that bounds it."""
    sampled: bool = False
    """Whether schemes are sampled, since no optimum met a bound that the solver cannot steer towards."""

    @property
    def terms(self) -> tuple[Objective | Requirement, ...]:
        return self.objective, *self.requirements

    @property
    def is_explicit(self) -> bool:
        return self.parametrisation.yields is Kind.EXPLICIT

    @property
    def for_shocks(self) -> bool:
        return self.is_explicit and self.objective.has_shocks

    @property
    def is_nonnegative(self) -> bool:
        """Whether no entry of A and b may be negative."""
        by_bound = self.min_coefficient is not None and self.min_coefficient >= 0
        return by_bound or any(term.traits.nonnegative_coefficients for term in self.terms)

    def least(self, figure: str) -> float | None:
        """The lower bound on the figure with this name, if there is one."""
        return self.at_least.get(figure)

    def unmet(self, scheme: Scheme) -> str | None:
        """The name of the first exact check that the scheme fails."""
        if self.prescribed:
            pairs = zip_longest(intended_polynomial(scheme.nonstiff_part), self.polynomial, fillvalue=Fraction(0))
            if any(abs(found - wanted) > PRESCRIBED_ACCURACY * (abs(wanted) or 1e-15) for found, wanted in pairs):
                return "the polynomial"
        return next((requirement.name for requirement in self.requirements if not requirement.check(scheme)), None)
