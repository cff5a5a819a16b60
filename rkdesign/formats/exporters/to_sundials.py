"""ARKODE Butcher tables, for SUNDIALS 6 and 7."""

from fractions import Fraction

from rkdesign.formats.exporters.code_text import c_array, literal
from rkdesign.formats.exporters.source import ControlLaw, Source, ends_at_solution, with_end_stage
from rkdesign.scheme.tableau import Tableau

_NEAR_ONE = Fraction(1, 10**6)
"""A last node this close to 1 may pass ERKStep's own test, which has a tolerance."""

_OLD_DEFAULT_MARGIN = 1.15
"""SUNDIALS 6 keeps a step that could grow by less than half, so its steps are about this many times shorter."""

_ERKSTEP_USAGE = """
    ARKodeButcherTable table = {name}_table();
    ERKStepSetTable(arkode_mem, table);
    ARKodeButcherTable_Free(table);
"""
_ARKSTEP_USAGE = """
    void *arkode_mem = ARKStepCreate({slopes}, t0, u0, context);
    {name}_set_tables(arkode_mem);
"""
_FIXED_STEP = """\
    {stepper}SetFixedStep(arkode_mem, dt);   required; from SUNDIALS 7.1 it is ARKodeSetFixedStep
"""
_CONTROLLER_USAGE = """\
    {name}_set_controller(arkode_mem);   optional: this pair's gains, before SUNDIALS 6.7
    {name}_set_controller(arkode_mem, controller);   from 6.7; controller is your SUNAdaptController_PID(context)
"""
_EXTRA_STAGE = (
    "The table has one stage more than the scheme: f at the new solution, which the next step reuses, so it is free. "
    "Without it, ERKStep 6.4 would start each step from the last slope of the one before, because the last node is 1."
)

_HEADERS = """
#include <stddef.h>
#include <stdio.h> /* arkode_butcher.h of SUNDIALS 6 uses FILE and does not declare it */
#include <arkode/arkode_butcher.h>
"""

_TABLE = """
ARKodeButcherTable {name}_table(void)
{{
    const int s = {stages}, q = {order}, p = {embedded_order};
    return ARKodeButcherTable_Create(s, q, p, {name}_c, {name}_A, {name}_b, {embedding});
}}
"""

_SET_TABLES = """
int {name}_set_tables(void *arkode_mem)
{{
    ARKodeButcherTable stiff = {stiff}, nonstiff = {nonstiff};
    const int flag = ARKStepSetTables(arkode_mem, {order}, {embedded_order}, stiff, nonstiff);
    ARKodeButcherTable_Free(stiff);
    ARKodeButcherTable_Free(nonstiff);
    return flag;
}}
"""

_SET_CONTROLLER = """
#if 100 * SUNDIALS_VERSION_MAJOR + SUNDIALS_VERSION_MINOR >= 701
#define {NAME}_SET(option) ARKodeSet##option
#else
#define {NAME}_SET(option) ERKStepSet##option
#endif
#define {NAME}_BIAS (SUNDIALS_VERSION_MAJOR < 7 ? SUN_RCONST({bias}) : 1) /* version 6 takes shorter steps by default */

#if 100 * SUNDIALS_VERSION_MAJOR + SUNDIALS_VERSION_MINOR >= 607
#include <sunadaptcontroller/sunadaptcontroller_soderlind.h>

int {name}_set_controller(void *arkode_mem, SUNAdaptController controller)
{{
    int flag = SUNAdaptController_SetParams_PID(controller, {gains});
    if (!flag) flag = SUNAdaptController_SetErrorBias(controller, {NAME}_BIAS);
    if (!flag) flag = {NAME}_SET(AdaptController)(arkode_mem, controller);
    if (!flag) flag = {NAME}_SET(AdaptivityAdjustment)(arkode_mem, {adjustment});
#else
int {name}_set_controller(void *arkode_mem)
{{
    sunrealtype gains[] = {{{old_gains}}};
    int flag = ERKStepSetAdaptivityMethod(arkode_mem, ARK_ADAPT_PID, 0, {by_order}, gains);
    if (!flag) flag = ERKStepSetErrorBias(arkode_mem, {NAME}_BIAS);
#endif
    if (!flag) flag = {NAME}_SET(SafetyFactor)(arkode_mem, SUN_RCONST({safety}));
    return flag ? flag : {NAME}_SET(FixedStepBounds)(arkode_mem, 1, 1);
}}
"""


def render(source: Source) -> str:
    """`NAME_table`, or one such function for each part of a pair, and `NAME_set_tables` for ARKStep."""
    if source.scheme.as_explicit:
        return _for_erkstep(source)
    scheme, name, additive = source.scheme, source.identifier, source.scheme.splits_terms
    names = [f"{name}_{part}" for part in scheme.part_names] or [name]
    usage = _ARKSTEP_USAGE + ("" if source.embedded_order else _FIXED_STEP)
    slopes = "f_explicit, f_implicit" if additive else "NULL, f"
    text = source.c_comment(usage.format(name=name, slopes=slopes, stepper="ARKStep"))
    text += _HEADERS + "#include <arkode/arkode_arkstep.h>\n"
    text += "".join(_table(part, part_name, source) for part, part_name in zip(scheme.parts, names, strict=True))
    return text + _SET_TABLES.format(
        name=name,
        stiff=f"{names[-1]}_table()",
        nonstiff=f"{names[0]}_table()" if additive else "NULL",
        order=source.order,
        embedded_order=source.embedded_order or 0,
    )


def _for_erkstep(source: Source) -> str:
    tableau, name, control = source.tableau, source.identifier, source.control
    usage = _ERKSTEP_USAGE + (_CONTROLLER_USAGE if control else _FIXED_STEP)
    extended = abs(tableau.c[-1] - 1) < _NEAR_ONE and not ends_at_solution(tableau)
    text = source.c_comment(usage.format(name=name, stepper="ERKStep"), [_EXTRA_STAGE] if extended else []) + _HEADERS
    if control:
        text += "#include <arkode/arkode_erkstep.h>\n"
    text += _table(with_end_stage(tableau) if extended else tableau, name, source)
    return text + (_set_controller(source, control) if control else "")


def _table(tableau: Tableau, name: str, source: Source) -> str:
    """A call of `ARKodeButcherTable_Create(s, q, p, c, A, b, d)`.

    q is the order of the scheme and p that of the embedded one, A is stored by rows, and d is b̂ itself.
    """
    arrays = {"c": [tableau.c], "A": tableau.A, "b": [tableau.b]} | ({"d": [tableau.b_hat]} if tableau.b_hat else {})
    text = "".join(c_array(f"static sunrealtype {name}_{key}[]", rows, "SUN_RCONST") for key, rows in arrays.items())
    orders = {"order": source.order, "embedded_order": source.embedded_order or 0}
    embedding = f"{name}_d" if tableau.b_hat else "NULL"
    return f"\n{text}{_TABLE.format(name=name, stages=tableau.stages, embedding=embedding, **orders)}"


def _set_controller(source: Source, control: ControlLaw) -> str:
    """The older interface divides the gains by the lower order, not by one more, and turns the sign of the second.

    The newer one divides them by one more than the order of b̂ plus an adjustment, also where b̂ has the higher order.
    Both are told to follow the controller even where it changes the step only a little.
    """
    first, second, third = control.rescaled(control.k - 1)
    return _SET_CONTROLLER.format(
        name=source.identifier,
        NAME=source.identifier.upper(),
        safety=literal(control.safety),
        bias=f"{_OLD_DEFAULT_MARGIN**control.k:.2f}",
        adjustment=control.k - 1 - (source.embedded_order or 0),
        gains=", ".join(f"SUN_RCONST({literal(x)})" for x in control.gains),
        old_gains=", ".join(f"SUN_RCONST({literal(round(x, 6))})" for x in (first, -second, third)),
        by_order=int(source.order == control.k - 1),
    )
