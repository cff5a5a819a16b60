"""Names of entries. A name becomes a file name, so it must be safe on every file system."""

import re
import unicodedata

from rkdesign.core.errors import InputError
from rkdesign.core.limits import MAX_NAME_BYTES

_NAME = re.compile(r"[^\W_][\w.,+()-]*")
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?")


def name_key(name: str) -> str:
    """What two names share when they are the same name. An entry's file is its key and `.json`.

    >>> name_key("SSP33")
    'ssp33'
    """
    return unicodedata.normalize("NFC", name.casefold())


def checked_name(name: str) -> str:
    """`name`, if an entry may have it."""
    name = unicodedata.normalize("NFC", name)
    if not _NAME.fullmatch(name):
        raise InputError(
            f"{name[:80]!r} cannot name a scheme: start with a letter or a digit, "
            "and use only letters, digits and _ - + . , ( )"
        )
    if len(name_key(name).encode()) > MAX_NAME_BYTES:
        raise InputError(f"the name {name[:40]!r}… is too long: the limit is {MAX_NAME_BYTES} bytes")
    if _WINDOWS_DEVICE.fullmatch(name_key(name)):
        raise InputError(f"{name!r} cannot name a file on Windows: choose another name")
    return name


def name_from(text: str) -> str:
    """A name made from free text, such as a file's stem.

    >>> name_from("My scheme (final)")
    'My-scheme-(final)'
    """
    return re.sub(r"[^\w.,+()-]+", "-", unicodedata.normalize("NFC", text)).lstrip("_.,+()-").rstrip("-")
