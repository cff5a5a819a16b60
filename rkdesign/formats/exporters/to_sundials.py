"""An ARKODE Butcher table, for SUNDIALS 6 and 7."""

from fractions import Fraction

from rkdesign.formats.exporters.source import Source, c_array
from rkdesign.scheme.tableau import Tableau

_NEAR_ONE = Fraction(1, 10**6)
"""A last node this close to 1 may pass ERKStep's own test, which has a tolerance."""

_USAGE = """
    ARKodeButcherTable table = {name}_table();
    ERKStepSetTable(arkode_mem, table);
    ARKodeButcherTable_Free(table);
"""
_FIXED_STEP = """\
    ERKStepSetFixedStep(arkode_mem, dt);   required; from SUNDIALS 7.1 it is ARKodeSetFixedStep
"""
_EXTRA_STAGE = """
    The table has one stage more than the scheme: f at the new solution, which the next step reuses, so it is free.
    Without it, ERKStep 6.4 would start each step from the last slope of the one before, because the last node is 1.
"""


def render(source: Source) -> str:
    """A function that calls `ARKodeButcherTable_Create(s, q, p, c, A, b, d)`.

    q is the order of the scheme and p that of the embedded one, A is stored by rows, and d is b̂ itself.
    """
    tableau, name = source.tableau, source.identifier
    usage = _USAGE + ("" if tableau.b_hat else _FIXED_STEP)
    if abs(tableau.c[-1] - 1) < _NEAR_ONE and not source.first_same_as_last:
        tableau = Tableau([*tableau.A, tableau.b], [*tableau.b, 0], tableau.b_hat and [*tableau.b_hat, 0])
        usage += _EXTRA_STAGE
    arrays = {"c": [tableau.c], "A": tableau.A, "b": [tableau.b]} | ({"d": [tableau.b_hat]} if tableau.b_hat else {})
    text = source.c_comment(usage.format(name=name))
    text += "\n#include <stddef.h>\n#include <arkode/arkode_butcher.h>\n\n"
    text += "".join(c_array(f"static sunrealtype {name}_{key}[]", rows, "SUN_RCONST") for key, rows in arrays.items())
    embedding = f"{name}_d" if tableau.b_hat else "NULL"
    return f"""{text}
ARKodeButcherTable {name}_table(void)
{{
    const int s = {tableau.stages}, q = {source.order}, p = {source.embedded_order or 0};
    return ARKodeButcherTable_Create(s, q, p, {name}_c, {name}_A, {name}_b, {embedding});
}}
"""
