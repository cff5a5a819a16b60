"""The catalog's public functions. Those that only read it import no numerical library."""

from rkdesign.api.catalog.changes import catalog_add, catalog_refresh, catalog_remove
from rkdesign.api.catalog.queries import catalog_list, catalog_show
from rkdesign.api.catalog.spectra import recorded_spectrum, spectrum_record
from rkdesign.api.catalog.verify import catalog_verify

__all__ = [
    "catalog_add",
    "catalog_list",
    "catalog_refresh",
    "catalog_remove",
    "catalog_show",
    "catalog_verify",
    "recorded_spectrum",
    "spectrum_record",
]
