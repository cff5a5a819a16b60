import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from rkdesign.analysis.figures.properties import properties_of
from rkdesign.analysis.figures.registry import PROPERTIES
from rkdesign.api.catalog import catalog_verify
from rkdesign.catalog.entry import make_entry
from rkdesign.catalog.schema import entry_schema
from rkdesign.catalog.store import entries, find

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/catalog.schema.json").read_text(encoding="utf-8"))
PUBLISHED_ORDERS = {
    (1, None): "fe nssp21 confluent-example backward-euler ars111",
    (2, None): "midpoint heun2 ralston ssp22 ssp32 ssp42 ssp52 ssp102 nssp32 energy42 rk32-example "
    "implicit-midpoint trapezoidal lobatto-iiic2 sdirk22 ars222 imex-ssp222",
    (2, 1): "ark2",
    (2, 3): "tr-bdf2",
    (3, None): "heun3 ralston3 kutta3 ssp33 ssp43 ssp53 ssp63 ssp93 nssp33 nssp53 energy53 williamson3 toulorge73 "
    "parsani53 crouzeix23 radau-ia3 radau-iia3 sdirk33 ssp-sdirk33 ars343 ars443 imex-ssp433",
    (3, 2): "bs3 kcl43-2r rdpk35 rdpk35-fsal kvaerno3 ark324l2sa",
    (4, None): "rk4 rk38 ssp54 ssp104 carpenter-kennedy toulorge84 parsani94 cfrlddrk64 shlddrk64 rk46nl "
    "crouzeix34 gauss4 lobatto-iiia4 lobatto-iiib4 lobatto-iiic4",
    (4, 3): "merson43 zonneveld43 kcl54-2r kcl54-3r rdpk49 rdpk49-fsal sdirk54 esdirk436l2sa esdirk436l2sa2 "
    "esdirk437l2sa ark436l2sa ark437l2sa",
    (5, None): "butcher5 radau-iia5",
    (5, 4): "fehlberg45 cash-karp dp5 bs5 tsit5 higham-hall stepanov5 kcl85-3r kcl95-2r rdpk510 rdpk510-fsal "
    "kvaerno5 esdirk547l2sa2 ark548l2sa",
    (6, None): "gauss6",
    (6, 5): "calvo6 papakostas6 verner6",
    (7, 6): "enright-verner7 verner7",
    (8, 7): "dp8 tsitouras-papakostas8 verner8",
    (9, 8): "verner9",
}


def test_every_published_scheme_has_its_published_order():
    expected = {name: orders for orders, names in PUBLISHED_ORDERS.items() for name in names.split()}
    published = [entry for entry in entries() if not entry.search]
    assert {x.name: (x.properties["order"], x.properties["embedded_order"]) for x in published} == expected


def test_the_ssp_schemes_have_their_published_coefficients():
    published = {"ssp102": 9, "ssp43": 2, "ssp53": 2.65063, "ssp63": 3.51839, "ssp93": 6, "ssp54": 1.50818, "ssp104": 6}
    assert {name: find(name).properties["ssp_coefficient"] for name in published} == pytest.approx(published, abs=1e-5)


def test_every_entry_meets_the_schema_and_has_an_origin_and_evidence():
    Draft202012Validator.check_schema(SCHEMA)
    for entry in entries():
        Draft202012Validator(SCHEMA).validate(entry.to_json())
        assert (entry.citation or entry.search) and entry.evidence and not entry.edited, entry.name


def test_the_manual_has_the_schema_that_follows_from_the_registry():
    assert entry_schema() == SCHEMA, "run `make schema`"


def test_the_schema_describes_every_key_that_this_release_writes():
    assert {key for entry in entries() for key in entry.document} == set(SCHEMA["properties"])
    fresh = make_entry("x", find("bs3").tableau, properties_of(find("bs3").tableau))
    assert set(fresh.properties) == set(SCHEMA["properties"]["properties"]["properties"])
    assert Draft202012Validator(SCHEMA).is_valid(fresh.to_json())
    assert not Draft202012Validator(SCHEMA).is_valid(fresh.to_json() | {"b": [0.5, 0.5]})
    assert not Draft202012Validator(SCHEMA).is_valid(fresh.to_json() | {"properties": {"nonlinear_radius": "1"}})


def test_every_entry_has_every_figure_of_this_release():
    assert [entry.name for entry in entries() if entry.is_old or not set(PROPERTIES) <= set(entry.properties)] == []


@pytest.mark.slow
def test_the_bundled_catalog_verifies():
    assert catalog_verify().failed == ()
