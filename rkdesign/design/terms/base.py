"""What a requirement and an objective are. Subclass either to add your own."""

from abc import ABC, abstractmethod
from typing import TYPE_CHECKING, Any

from rkdesign.analysis.accuracy.order import intended_polynomial
from rkdesign.core.errors import NoSchemeFound
from rkdesign.scheme.polynomial import Polynomial
from rkdesign.scheme.tableau import Tableau

if TYPE_CHECKING:
    from rkdesign.design.model import Model


class Requirement(ABC):
    """A property that the scheme must have. `name` labels it in messages and in the catalog."""

    name: str

    @abstractmethod
    def impose(self, model: "Model") -> None:
        """Add constraints that make the property likely."""

    @abstractmethod
    def check(self, scheme: Tableau) -> bool:
        """Decide the property on the rounded scheme. Only this counts."""

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        """Why no search can succeed, where that is known beforehand."""
        return None


class Objective(ABC):
    """A figure to maximise, to minimise or to bound."""

    name: str
    rounding_loss: float = 1e-4
    """The fraction of the figure that rounding may give up for shorter coefficients."""

    @abstractmethod
    def expression(self, model: "Model") -> Any:
        """The figure as a smooth expression in the model's variables."""

    @abstractmethod
    def measure(self, scheme: Tableau) -> float:
        """The figure of the rounded scheme. Only this counts."""

    def obstruction(self, stages: int, order: int) -> NoSchemeFound | None:
        """Why the figure is zero for every scheme, where that is known beforehand."""
        return None


class LinearRequirement(Requirement):
    """A requirement on R(z) alone. Where the polynomial is fixed, it is decided once and the solver never sees it."""

    @abstractmethod
    def holds(self, polynomial: Polynomial) -> bool: ...

    def check(self, scheme: Tableau) -> bool:
        return self.holds(intended_polynomial(scheme))


class LinearObjective(Objective):
    """A figure of R(z) alone."""

    @abstractmethod
    def of_polynomial(self, polynomial: Polynomial) -> float: ...

    def measure(self, scheme: Tableau) -> float:
        return self.of_polynomial(intended_polynomial(scheme))
