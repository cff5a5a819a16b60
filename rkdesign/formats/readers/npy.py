"""NumPy's .npy files, without pickles."""

import io
import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rkdesign.core.errors import InputError


def is_npy(data: bytes) -> bool:
    """Whether `data` begins as a .npy file does."""
    return data.startswith(b"\x93NUMPY")


def parse_npy(data: bytes) -> NDArray[Any]:
    """The numeric array in `data`. The header is checked first, so that a false one allocates nothing."""
    file = io.BytesIO(data)
    try:
        first_version = np.lib.format.read_magic(file) == (1, 0)
        read_header = np.lib.format.read_array_header_1_0 if first_version else np.lib.format.read_array_header_2_0
        shape, fortran_order, dtype = read_header(file)
    except Exception:  # NumPy's header parser lets the errors of Python's own tokenizer through
        raise InputError("the .npy header is damaged: save the array again with numpy.save") from None
    if dtype.kind not in "iufc":
        kind = "pickled objects, which are never loaded" if dtype.hasobject else f"{dtype.name} values"
        raise InputError(f"the array holds {kind}: save it as float or complex")
    count = math.prod(shape)
    if min(shape, default=0) < 0 or count * dtype.itemsize != len(data) - file.tell():
        raise InputError("the .npy file is cut short or holds several arrays: save one array with numpy.save")
    return np.frombuffer(data, dtype, count, file.tell()).reshape(shape, order="F" if fortran_order else "C").copy()
