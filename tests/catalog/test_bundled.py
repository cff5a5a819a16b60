import json
from pathlib import Path

import pytest
from jsonschema import Draft202012Validator

from rkdesign.analysis.accuracy.order import embedded_order, order_of
from rkdesign.analysis.figures.properties import properties_of
from rkdesign.api.catalog import catalog_verify
from rkdesign.catalog.document import FORMAT_VERSION
from rkdesign.catalog.entry import make_entry
from rkdesign.catalog.store import entries, find

SCHEMA = json.loads((Path(__file__).parents[2] / "docs/catalog.schema.json").read_text(encoding="utf-8"))
PUBLISHED_ORDERS = {
    (1, None): "fe nssp21 confluent-example",
    (2, None): "midpoint heun2 ralston ssp22 ssp32 ssp42 ssp52 ssp102 nssp32 energy42 rk32-example",
    (3, None): "heun3 ralston3 kutta3 ssp33 ssp43 ssp53 ssp63 ssp93 nssp33 nssp53 energy53 williamson3 toulorge73 "
    "parsani53",
    (3, 2): "bs3",
    (4, None): "rk4 rk38 ssp54 ssp104 carpenter-kennedy toulorge84 parsani94",
    (4, 3): "merson43 zonneveld43",
    (5, None): "butcher5",
    (5, 4): "fehlberg45 cash-karp dp5 bs5 tsit5 higham-hall",
    (6, 5): "calvo6",
    (8, 7): "dp8",
}


def test_every_published_scheme_has_its_published_order():
    expected = {name: orders for orders, names in PUBLISHED_ORDERS.items() for name in names.split()}
    published = [entry for entry in entries() if not entry.search]
    assert {entry.name: (order_of(entry.tableau), embedded_order(entry.tableau)) for entry in published} == expected


def test_the_ssp_schemes_have_their_published_coefficients():
    published = {"ssp102": 9, "ssp43": 2, "ssp53": 2.65063, "ssp63": 3.51839, "ssp93": 6, "ssp54": 1.50818, "ssp104": 6}
    assert {name: find(name).properties["ssp_coefficient"] for name in published} == pytest.approx(published, abs=1e-5)


def test_every_entry_meets_the_schema_and_has_an_origin_and_evidence():
    Draft202012Validator.check_schema(SCHEMA)
    for entry in entries():
        Draft202012Validator(SCHEMA).validate(entry.to_json())
        assert (entry.citation or entry.search) and entry.evidence and not entry.edited, entry.name


def test_the_schema_describes_every_key_that_this_release_writes():
    fresh = [make_entry("x", find(name).tableau, properties_of(find(name).tableau)) for name in ("bs3", "williamson3")]
    assert {key for entry in fresh for key in entry.document} == set(SCHEMA["properties"])
    assert set(fresh[0].properties) == set(SCHEMA["properties"]["properties"]["properties"])
    assert SCHEMA["properties"]["format_version"] == {"const": FORMAT_VERSION}
    assert Draft202012Validator(SCHEMA).is_valid(fresh[0].to_json())
    assert not Draft202012Validator(SCHEMA).is_valid(fresh[0].to_json() | {"b": [0.5, 0.5]})


@pytest.mark.slow
def test_the_bundled_catalog_verifies():
    assert catalog_verify().failed == ()
