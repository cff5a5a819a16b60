"""Fixtures for the readers' and exporters' tests."""

from pathlib import Path

import pytest

from rkdesign import load


@pytest.fixture
def samples():
    return Path(__file__).parent / "samples"


@pytest.fixture
def saved():
    """Saves text or bytes in the working directory, byte for byte, and gives the path."""

    def save(content, name="input.txt", encoding="utf-8"):
        Path(name).write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return Path(name)

    return save


@pytest.fixture
def read(saved):
    """The scheme in a file with this content."""
    return lambda *arguments, **options: load(saved(*arguments, **options))
