"""Turns whatever a user calls a scheme or a spectrum into the one type that the rest of the package takes."""

import os
import re
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, Union

from rkdesign.core.errors import InputError, NotApplicable, unknown
from rkdesign.formats.nodepy_bridge import from_nodepy, is_nodepy_method, named_nodepy_method
from rkdesign.formats.readers.options import option, warn
from rkdesign.formats.readers.scheme_files import read_scheme
from rkdesign.formats.readers.schemes.fields import scheme_from_fields, setting, tableau_from_arrays
from rkdesign.formats.readers.schemes.perk import read_perk
from rkdesign.formats.readers.text import is_file, split_name
from rkdesign.formats.readers.titles import stated_orders, titles_among
from rkdesign.scheme.family import Family
from rkdesign.scheme.stabilised import stabilised_scheme
from rkdesign.scheme.tableau import Scheme

if TYPE_CHECKING:
    from rkdesign.operators.spectra import Spectrum


class _HasTableau(Protocol):
    @property
    def tableau(self) -> Scheme: ...


class _HasCoefficients(Protocol):
    @property
    def A(self) -> Any: ...
    @property
    def b(self) -> Any: ...


SchemeLike: TypeAlias = (
    Scheme | str | os.PathLike[str] | Mapping[str, Any] | Sequence[Any] | _HasTableau | _HasCoefficients
)
SpectrumLike: TypeAlias = Union["Spectrum", str, os.PathLike[str], Iterable[Any]]

_NODEPY_PREFIX = "nodepy:"
_SIMPLE = 1000
"""Fractions with no larger denominator approximate nothing."""

_FILE_SUFFIXES = (
    ".json",
    ".toml",
    ".txt",
    ".csv",
    ".tsv",
    ".tex",
    ".dat",
    ".npy",
    ".mtx",
    ".m",
    ".md",
    ".npz",
    ".mat",
    ".gz",
)


def load(scheme: SchemeLike, *, catalog: str | Path | None = None) -> Scheme:
    """The `Tableau`, the `AdditivePair` or the `Family` of a scheme, in whichever form it is given.

    `scheme` is a catalog name in any letter case, a file, `nodepy:NAME`, a nodepy method, `(A, b)` or
    `(A, b, b_hat)`, a mapping with a scheme file's keys, or a result with a `.tableau`. A file that exists comes
    before a catalog entry of the same name. `catalog` is the directory of your own catalog. P-ERK's
    files are read from `DIRECTORY`, `DIRECTORY:8,16` or `FILE,FILE`. `rkc1:S`, `rkc2:S`, `rkl1:S`, `rkl2:S` and
    `rkg2:S` are the stabilised schemes with S stages.

    >>> load(([["1/2"]], [0, 1])).c
    (Fraction(0, 1), Fraction(1, 2))
    """
    return load_with_citation(scheme, catalog=catalog)[0]


def load_family(scheme: SchemeLike, subject: str, *, catalog: str | Path | None = None) -> Family:
    """A scheme that must be a multirate family. `subject` names what needs one."""
    if not isinstance(loaded := load(scheme, catalog=catalog), Family):
        raise NotApplicable(f"{subject} needs a multirate family, and {loaded.name or 'this scheme'} is not one")
    return loaded


def load_with_citation(scheme: SchemeLike, *, catalog: str | Path | None = None) -> tuple[Scheme, str]:
    """The tableau of a scheme, and the citation that its entry or its file gives, which may be empty."""
    if isinstance(scheme, str | os.PathLike) and (members := read_perk(os.fspath(scheme))):
        return members, ""
    if isinstance(scheme, str):
        if scheme.lower().startswith(_NODEPY_PREFIX):
            return named_nodepy_method(scheme[len(_NODEPY_PREFIX) :]), ""
        is_path = is_file(split_name(scheme)[0])
        scheme = Path(scheme) if is_path else stabilised_scheme(scheme) or _entry(scheme, catalog)
    if isinstance(scheme, os.PathLike):
        return _checked(*read_scheme(Path(scheme)))
    if isinstance(scheme, Scheme):
        return scheme, ""
    if isinstance(tableau := getattr(scheme, "tableau", None), Scheme):
        return tableau, str(getattr(scheme, "citation", None) or "")
    if is_nodepy_method(scheme):
        return from_nodepy(scheme), ""
    if isinstance(scheme, Mapping):
        return _checked(scheme_from_fields(scheme), scheme)
    if isinstance(scheme, tuple | list) and len(scheme) in (2, 3):
        return tableau_from_arrays(*scheme), ""
    raise InputError(f"this {type(scheme).__name__} is not a scheme: give a name, a file, a Tableau or (A, b)")


def _checked(scheme: Scheme, fields: Mapping[Any, Any]) -> tuple[Scheme, str]:
    """A scheme that was read, and its citation, once its order has been compared with what the file says of it."""
    from rkdesign.analysis.accuracy.order_estimate import NEGLIGIBLE, accuracy_of

    if not scheme.rounded and any(
        x.denominator > _SIMPLE for part in scheme.parts for row in (*part.A, part.b) for x in row
    ):
        accuracy, exact = (
            accuracy_of(scheme),
            option("exact-fractions") or setting(fields, "rounded").lower() == "false",
        )
        miss = abs(accuracy.failure[1])
        if option("exact-fractions") and accuracy.approximate:
            warn(
                "these fractions cannot be taken as exact: they are the best approximations of a scheme's coefficients"
            )
        elif not exact and miss < NEGLIGIBLE:
            rounded = scheme.map_parts(lambda part: part.replace(rounded=True))
            if accuracy_of(rounded).order > accuracy.order:
                scheme = rounded
                warn(
                    f"the fractions miss a condition of order {accuracy.order + 1} by only {miss:.1e}, so they are "
                    "analysed as rounded: if they are meant exactly, add --exact-fractions"
                )
    declared = setting(fields, "order")
    if re.fullmatch(r"[1-9]\d?", declared) and (order := accuracy_of(scheme).order) != int(declared):
        warn(f"the file says order = {declared}, but its coefficients have order {order}")
    elif stated := next(filter(None, map(stated_orders, titles_among(fields))), None):
        _check_title(scheme, stated)
    return scheme, setting(fields, "citation")


def _check_title(scheme: Scheme, stated: list[int]) -> None:
    """A pair must have each order that its title states. A scheme without b̂ may be either half of that pair."""
    from rkdesign.analysis.accuracy.order import embedded_order, order_of

    order, embedded = order_of(scheme), embedded_order(scheme)
    agrees = order in stated if embedded is None else {order, embedded}.issuperset(stated)
    if not agrees:
        found = f"order {order}" if embedded is None else f"order {order}, and {embedded} with b̂"
        warn(f"the title says order {' and '.join(map(str, stated))}, but the coefficients have {found}")


def load_spectrum(spectrum: SpectrumLike) -> "Spectrum":
    """A spectrum, from its name, a file of eigenvalues, or an array of complex numbers or (real, imaginary) rows.

    >>> load_spectrum("weno5").name
    'weno5'
    """
    from rkdesign.formats.readers.spectra import given_spectrum, read_spectrum
    from rkdesign.operators.spectra import Spectrum

    if isinstance(spectrum, Spectrum):
        return spectrum
    if isinstance(spectrum, os.PathLike):
        return read_spectrum(Path(spectrum))
    if isinstance(spectrum, str):
        file, name = split_name(spectrum)
        names_file = is_file(file) and (name is None or _looks_like_path(file))
        names_file = names_file or (_looks_like_path(spectrum) and not re.match(r"[\w-]{2,}:", spectrum))
        return read_spectrum(spectrum) if names_file else spectrum_by_name(spectrum)
    return given_spectrum(spectrum)


def _looks_like_path(text: str) -> bool:
    return text.lower().endswith(_FILE_SUFFIXES) or "/" in text or "\\" in text


def _entry(name: str, catalog: str | Path | None) -> _HasTableau | Path:
    """The catalog's entry of this name or, if there is none and the name looks like a file's, that path."""
    from rkdesign.catalog.store import find

    try:
        return find(name, catalog)
    except InputError:
        if _looks_like_path(name):
            return Path(name)
        raise


def spectrum_by_name(text: str) -> "Spectrum":
    """A named spectrum, a form with numbers, or a linear discretisation's spectrum. It reads no file."""
    from rkdesign.operators.spectra import SPECTRUM_NAMES, named_spectrum

    try:
        return named_spectrum(text)
    except InputError:
        from rkdesign.operators.linear.registry import LINEAR_NAMES, linear_spectrum

        name, options, _ = text.strip().lower().partition(":")
        if name in LINEAR_NAMES:
            return linear_spectrum(text)
        if options:
            raise
    raise unknown("spectrum", text, [*SPECTRUM_NAMES, *LINEAR_NAMES])
