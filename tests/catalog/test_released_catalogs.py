"""`version_N/` was written by the release that brought format version N. Never regenerate those files."""

import json
import shutil
from pathlib import Path

import pytest

import rkdesign

VERSION_2, VERSION_3 = (Path(__file__).parent / f"version_{n}" for n in (2, 3))


@pytest.mark.parametrize(("frozen", "count"), [(VERSION_2, 10), (VERSION_3, 3)])
def test_every_entry_opens_with_the_coefficients_that_were_stored(frozen, count):
    listed = {entry.name: entry for entry in rkdesign.catalog_list(own=True, catalog=frozen)}
    assert len(listed) == count
    for path in frozen.iterdir():
        stored, entry = json.loads(path.read_bytes()), listed[path.stem]
        assert entry.to_json() == stored
        assert entry.tableau.to_json().items() <= stored.items()
        assert entry.name in str(entry)


@pytest.mark.parametrize(
    ("frozen", "sound"),
    [(VERSION_2, "frozen-nonlinear-4-2"), pytest.param(VERSION_3, "frozen-proved-4-8-3", marks=pytest.mark.slow)],
)
def test_an_entry_verifies_unless_a_figure_was_corrected_since_and_then_refresh_mends_it(frozen, sound):
    shutil.copytree(frozen, "schemes")
    verified = rkdesign.catalog_verify(own=True)
    assert set(verified.failed) <= set(verified.outdated)
    assert sound not in verified.failed
    if verified.outdated:
        rkdesign.catalog_refresh(*verified.outdated)
    assert rkdesign.catalog_verify(own=True).passed
