import json
from pathlib import Path

import pytest

from rkdesign.catalog.document import checksum
from rkdesign.catalog.entry import changed
from rkdesign.catalog.store import find, store


@pytest.fixture
def copy_of():
    """A bundled entry under another name, with any keys replaced."""
    return lambda source, name, **keys: changed(find(source), name=name, **keys)


@pytest.fixture
def edited(copy_of):
    """Stores a bundled entry as `mine`, and then sets one value in its file, by a dotted path."""

    def edit(source, path, value, *, reseal):
        file = Path(store(copy_of(source, "mine")).path)
        document = target = json.loads(file.read_text(encoding="utf-8"))
        *parents, last = (int(key) if key.isdigit() else key for key in path.split("."))
        for key in parents:
            target = target[key]
        target[last] = value
        if reseal:
            document["checksum"] = checksum(document)
        file.write_text(json.dumps(document))
        return file

    return edit
