"""From named fields to a tableau."""

from collections.abc import Mapping
from typing import Any

from rkdesign.scheme.tableau import Tableau


def tableau_from_fields(data: Mapping[Any, Any], *, name: str = "") -> Tableau:
    """The scheme that the fields describe."""
    return Tableau(data["A"], data["b"], data.get("b_hat"), name=data.get("name", name))
