import pytest

from rkdesign.catalog.store import entries, find

PUBLISHED = {
    # Order, embedded order, and which of A-, L- and algebraic (B) stability and stiff accuracy (S) hold.
    (1, None, "ALBS"): "backward-euler ars111",
    (2, None, "AB"): "implicit-midpoint",
    (2, None, "AS"): "trapezoidal",
    (2, None, "ALB"): "imex-ssp222",
    (2, None, "ALS"): "sdirk22 ars222",
    (2, None, "ALBS"): "lobatto-iiic2",
    (2, 1, "ALS"): "ark2",
    (2, 3, "ALS"): "tr-bdf2",
    (3, None, ""): "ssp-sdirk33",
    (3, None, "AB"): "crouzeix23",
    (3, None, "AL"): "imex-ssp433",
    (3, None, "ALB"): "radau-ia3",
    (3, None, "ALS"): "sdirk33 ars343 ars443",
    (3, None, "ALBS"): "radau-iia3",
    (3, 2, "ALS"): "kvaerno3 ark324l2sa",
    (4, None, "A"): "lobatto-iiib4",
    (4, None, "AB"): "gauss4 crouzeix34",
    (4, None, "AS"): "lobatto-iiia4",
    (4, None, "ALBS"): "lobatto-iiic4",
    (4, 3, "ALS"): "sdirk54 esdirk436l2sa esdirk436l2sa2 esdirk437l2sa ark436l2sa ark437l2sa",
    (5, None, "ALBS"): "radau-iia5",
    (5, 4, "ALS"): "kvaerno5 esdirk547l2sa2 ark548l2sa",
    (6, None, "AB"): "gauss6",
}


def summary(data):
    verdicts = {"A": "a_stability", "L": "l_stability", "B": "algebraic_stability"}
    letters = "".join(letter for letter, key in verdicts.items() if data[key]["verdict"] == "stable")
    return data["order"], data["embedded_order"], letters + "S" * data["stiff_accuracy"]


def test_every_published_implicit_scheme_has_its_published_order_and_stability():
    found = {x.name: summary(x.properties) for x in entries() if x.kind != "explicit" and not x.search}
    assert found == {name: expected for expected, names in PUBLISHED.items() for name in names.split()}


def test_the_error_norms_and_ssp_coefficients_are_the_published_ones():
    norms = {
        "esdirk436l2sa": 1.830e-3,
        "esdirk436l2sa2": 1.686e-3,
        "esdirk437l2sa": 2.595e-4,
        "esdirk547l2sa2": 1.272e-3,
    }
    assert {name: find(name).properties["error_norm"] for name in norms} == pytest.approx(norms, rel=1e-3)
    ssp = {"implicit-midpoint": 2, "trapezoidal": 2, "tr-bdf2": 1 + 2**0.5, "ssp-sdirk33": 2 + 8**0.5}
    assert {name: find(name).properties["ssp_coefficient"] for name in ssp} == pytest.approx(ssp)


def test_the_pairs_that_end_on_a_stage_do_so_in_both_parts():
    for name in ("ars111", "ars222", "ars443"):
        assert all(part.b == part.A[-1] for part in find(name).tableau.parts)
