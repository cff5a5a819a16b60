"""A scheme for PETSc's TSRK."""

from rkdesign.formats.exporters.source import Source, c_array

_USAGE = """
    {name}_register();   once, after PetscInitialize
    TSSetType(ts, TSRK);
    TSRKSetType(ts, "{name}");   or -ts_rk_type {name}
"""
_FIXED_STEP = """\
    TSSetTimeStep(ts, dt);   and leave -ts_adapt_type at none
"""
_OTHER_ORDER = """
    PETSc's controller takes the embedded order to be one less than the scheme's. It is not, so expect more rejections.
"""


def render(source: Source) -> str:
    """A function that calls `TSRKRegister(name, order, s, A, b, c, bembed, p, binterp)`.

    A is stored by rows, and bembed is b̂ itself. p belongs to the interpolation, of which there is none.
    """
    tableau, name = source.tableau, source.identifier
    arrays = {"A": tableau.A, "b": [tableau.b], "c": [tableau.c]}
    arrays |= {"bembed": [tableau.b_hat]} if tableau.b_hat else {}
    caveat = _FIXED_STEP if not tableau.b_hat else _OTHER_ORDER * (source.embedded_order != source.order - 1)
    text = source.c_comment((_USAGE + caveat).format(name=name)) + "\n#include <petscts.h>\n\n"
    for key, rows in arrays.items():
        text += c_array(f"static const PetscReal {name}_{key}[]", rows, "PetscRealConstant")
    embedding = f"{name}_bembed" if tableau.b_hat else "NULL"
    return f"""{text}
PetscErrorCode {name}_register(void)
{{
    const PetscInt order = {source.order}, s = {tableau.stages};
    return TSRKRegister("{name}", order, s, {name}_A, {name}_b, {name}_c, {embedding}, 0, NULL);
}}
"""
