"""Rechecking entries against their own coefficients."""

from collections.abc import Iterator
from pathlib import Path

from rkdesign.analysis.figures.registry import PROPERTIES
from rkdesign.api.catalog.spectra import is_sampled, spectrum_of
from rkdesign.catalog.document import read_document
from rkdesign.catalog.entry import Entry, read_entry
from rkdesign.catalog.store import catalog_files, entry_file, files_named, own_files, warn_if_missing
from rkdesign.catalog.summary import gate_checks
from rkdesign.catalog.verification import (
    Verification,
    Verified,
    coefficient_problems,
    evidence_problems,
    figure_problems,
)
from rkdesign.core.errors import InputError
from rkdesign.core.progress import Progress, silent


def catalog_verify(
    *names: str, own: bool = False, gate: bool = False, catalog: str | Path | None = None, progress: Progress = silent
) -> Verification:
    """Recompute the properties of these entries, or of all, and check their checksums and certificates. No solver runs.

    A name may be the path of an entry's file. `own` leaves the bundled schemes out.
    `gate` runs the acceptance gate again too.

    >>> catalog_verify("ssp33").passed
    True
    """
    warn_if_missing(catalog)
    files = {name: [path] for name in names if (path := entry_file(name))}
    groups = [files.get(name) or files_named(name, catalog) for name in names] or catalog_files(catalog).values()
    paths = list(dict.fromkeys(path for group in groups for path in group))
    if own:
        paths = sorted(set(paths) & set(own_files(catalog)))
    results = []
    for done, path in enumerate(paths):
        progress("verifying", done, len(paths))
        problems: list[str] = []
        try:
            entry = Entry(read_document(path), path) if [path] in files.values() else read_entry(path)
            problems.extend(_problems(entry, gate))
        except InputError as error:
            problems.append(str(error))
        results.append(Verified(path.stem, path, not problems, tuple(problems)))
    failed = tuple(result.name for result in results if not result.passed)
    return Verification(not failed, failed, tuple(results), tuple(x.name for x in results if x.outdated))


def _problems(entry: Entry, gate: bool) -> Iterator[str]:
    from rkdesign.analysis.figures.properties import properties_of
    from rkdesign.validate.runs.figures import MEASUREMENTS, measure_on_runs

    if entry.edited:
        yield f"{entry.path} was edited: its checksum does not match"
    yield from coefficient_problems(entry)
    yield from evidence_problems(entry)
    spectrum = spectrum_of(entry)
    properties = properties_of(entry.tableau, spectrum=spectrum, certificates=entry.certificates, solve=False)
    for key in entry.certificates.keys() & PROPERTIES.keys() - properties.certificates.keys():
        # A correction may have changed what the digits of a rounded scheme are taken to mean, but not an exact scheme.
        if entry.revision >= PROPERTIES[key].corrected_in or entry.edited or not entry.tableau.rounded:
            yield f"the certificate does not prove what is stored as {key}"
    computed = properties.to_json()
    if is_sampled(entry):
        computed["cfl"] = min(computed["cfl"] or 0.0, entry.properties.get("cfl") or 0.0)
    measured = [key for key in MEASUREMENTS if entry.properties.get(key) is not None]
    yield from figure_problems(entry, computed | measure_on_runs(entry.tableau, properties, measured))
    if gate:
        from rkdesign.validate.gate import run_gate

        passed = {check.get("name") for check in gate_checks(entry.document) if check.get("passed")}
        for check in run_gate(entry.tableau, properties, spectrum=spectrum).checks:
            if check.name in passed and not check.passed:
                yield f"the check {check.name!r} is stored as passed, but fails: {check.detail}"
