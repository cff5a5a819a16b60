import pytest

from rkdesign import Tableau, load
from rkdesign.analysis.figures.definitions.nonlinear import FIGURES
from rkdesign.analysis.figures.properties import properties_of
from tests.analysis.nonlinear import schemes


@pytest.mark.parametrize(
    ("scheme", "radius", "autonomous"),
    [(schemes.ENERGY42, 0.316624, None), ("rk4", 0, None), (schemes.FIRST_ORDER, 0, 0.488033)],
)
def test_the_radii_are_figures(scheme, radius, autonomous):
    data = properties_of(load(scheme), only=FIGURES).to_json()
    assert (data["nonlinear_radius"], data["autonomous_radius"]) == (radius, autonomous)


def test_an_unbounded_radius_is_null_with_a_verdict_beside_it():
    data = properties_of(Tableau([[1]], [1]), only=FIGURES).to_json()
    assert data["nonlinear_radius"] is None
    assert "nonlinear_radius" in data["unbounded"]
    assert data["nonlinear_stability"]["verdict"] == "stable"


@pytest.mark.parametrize(("claimed", "radius"), [("21/25", 0.84), ("0.85", None)])
def test_a_recheck_counts_only_what_the_stored_certificate_proves(claimed, radius):
    stored = {"nonlinear_stability": schemes.ORDER4_CERTIFICATE | {"radius": claimed}}
    assert properties_of(schemes.ORDER4, certificates=stored, solve=False, only=FIGURES).nonlinear_radius == radius
