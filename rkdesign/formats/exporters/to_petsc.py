"""A scheme for PETSc's TSRK, TSDIRK or TSARKIMEX."""

import warnings
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import partial

from rkdesign.core.errors import InputWarning, NotApplicable
from rkdesign.formats.exporters.code_text import c_array, literal
from rkdesign.formats.exporters.every_step import output_note, stepped_schemes
from rkdesign.formats.exporters.source import SAFETY, TRUSTED_RATIO, Source, ends_at_solution
from rkdesign.scheme.tableau import Tableau, Vector

_EXPLICIT_USAGE = """
    {name}_register();   once, after PetscInitialize
    TSSetType(ts, TSRK);
    TSRKSetType(ts, "{name}");   or -ts_rk_type {name}
"""
_IMPLICIT_USAGE = """
    {name}_register();   once, after PetscInitialize
    {name}_set_type(ts);   {type}
"""
_FIXED_STEP = """\
    TSSetTimeStep(ts, dt);   and leave -ts_adapt_type at none
"""
_CONTROLLER_USAGE = """\
    {name}_set_controller(ts);   optional: this pair's gains
"""
_OTHER_ORDER = (
    "PETSc's own controller takes the embedded order to be one less than the scheme's. It is not, so expect more "
    "rejections."
)
_NO_INTERPOLATION = (
    "No interpolation is registered, since PETSc's starts from the first stage and that is not the old solution here. "
    "Use TS_EXACTFINALTIME_MATCHSTEP."
)

_SET_CONTROLLER = """
#include <petsc/private/tsimpl.h> /* what every adaptor is written against */

static PetscErrorCode (*{name}_basic)(TSAdapt, TS, PetscReal, PetscInt *, PetscReal *, PetscBool *, PetscReal *,
                                      PetscReal *, PetscReal *);

/* The basic adaptor accepts or rejects the step by its error. The gains size the step after an accepted one. */
static PetscErrorCode {name}_choose(TSAdapt adapt, TS ts, PetscReal h, PetscInt *scheme, PetscReal *next,
                                    PetscBool *accept, PetscReal *error, PetscReal *absolute, PetscReal *relative)
{{
    const PetscReal gains[] = {{{gains}}}, k = {k}, trusted = {trusted};
    PetscObject history;
    PetscScalar *past;
    PetscReal ratio, factor;
    PetscErrorCode code = {name}_basic(adapt, ts, h, scheme, next, accept, error, absolute, relative);
    if (code || !*accept || *error < 0) return code;
    code = PetscObjectQuery((PetscObject)adapt, "{name}_history", &history);
    if (!code) code = VecGetArray((Vec)history, &past);
    if (code) return code;
    ratio = {share} * adapt->safety
            * PetscPowReal(PetscMax(*error, 1e-10), -1 / k); /* an I controller's */
    if (ts->steprestart || past[0] == 0.0) past[0] = past[1] = ratio;
    factor = PetscMin(ratio, PetscRealPart(past[0]));
    if (factor < trusted) {{ /* one small estimate may only be passing through zero; after two, the step is short */
        factor = PetscPowReal(PetscMin(ratio, trusted), gains[0]);
        for (int i = 0; i < 2; i++) factor *= PetscPowReal(PetscMin(PetscRealPart(past[i]), trusted), gains[i + 1]);
    }}
    past[1] = past[0];
    past[0] = ratio;
    h *= PetscClipInterval(factor, adapt->clip[0], adapt->clip[1]);
    *next = PetscClipInterval(h, adapt->dt_min, adapt->dt_max);
    return VecRestoreArray((Vec)history, &past);
}}

PetscErrorCode {name}_set_controller(TS ts)
{{
    TSAdapt adapt;
    Vec history;
    PetscErrorCode code = TSGetAdapt(ts, &adapt);
    if (!code) code = TSAdaptSetType(adapt, TSADAPTNONE); /* discards an earlier call's changes */
    if (!code) code = TSAdaptSetType(adapt, TSADAPTBASIC);
    if (!code) code = VecCreateSeq(PETSC_COMM_SELF, 2, &history);
    if (!code) code = VecZeroEntries(history);
    if (!code) code = PetscObjectCompose((PetscObject)adapt, "{name}_history", (PetscObject)history);
    if (code) return code;
    {name}_basic = adapt->ops->choose;
    adapt->ops->choose = {name}_choose;
    return VecDestroy(&history);
}}
"""
"""PETSc's own adaptor with gains, DSP, accepts a step by the filtered ratio. That lets large errors pass."""

_REGISTER = """
PetscErrorCode {name}_register(void)
{{
    const PetscInt order = {order}, s = {stages};
    return {family}Register("{type}", order, s, {arguments});
}}

PetscErrorCode {name}_set_type(TS ts)
{{
    PetscErrorCode code = TSSetType(ts, {family});{setting}
    return code ? code : {family}SetType(ts, "{type}");
}}
"""
_DIRK_ARGUMENTS = "{At}, {bt}, {ct}, {bembedt}, {degree}, {binterpt}"
_ADDITIVE_ARGUMENTS = """{At}, {bt}, {ct}, {A}, {b}, {c},
                             {bembedt}, {bembed}, {degree}, {binterpt}, {binterp}"""
_FULLY_IMPLICIT = "\n    if (!code) code = TSARKIMEXSetFullyImplicit(ts, PETSC_TRUE);"

_Arrays = Mapping[str, Iterable[Vector] | None]


def render(source: Source) -> str:
    """`NAME_register`, with `NAME_set_type` if the scheme is not explicit and `NAME_set_controller` if it has gains."""
    return _explicit(source) if source.scheme.as_explicit else _implicit(source)


def _explicit(source: Source) -> str:
    """Calls `TSRKRegister(name, order, s, A, b, c, bembed, p, binterp)`, where p is the degree of b(θ)."""
    name, definitions, calls = source.identifier, "", []
    for suffix, scheme in zip(("", "_steps_only"), stepped_schemes(source), strict=False):
        (tableau,), label = scheme.parts, name + suffix
        arrays = _arrays(tableau)
        given = _arguments(label, arrays)
        definitions += _definitions(label, arrays)
        calls.append(
            f'TSRKRegister("{label}", {source.order}, {tableau.stages}, {given["A"]}, {given["b"]}, {given["c"]},\n'
            f"        {given['bembed']}, {_degree(tableau)}, {given['binterp']})"
        )
    body = f"return {calls[0]};"
    if len(calls) > 1:
        body = f"PetscErrorCode code = {calls[0]};\n    return code ? code : {calls[1]};"
    usage = _EXPLICIT_USAGE + (_CONTROLLER_USAGE if source.control else "")
    text = _opening(source, usage.format(name=name), output_note(source, f'the type "{name}_steps_only"')) + definitions
    text += f"\nPetscErrorCode {name}_register(void)\n{{\n    {body}\n}}\n"
    if source.control:
        gains = ", ".join(map(literal, source.control.gains))
        text += _SET_CONTROLLER.format(
            name=name, gains=gains, k=source.control.k, trusted=TRUSTED_RATIO, share=round(SAFETY / 0.9, 3)
        )
    return text


def _implicit(source: Source) -> str:
    """TSDIRK came with PETSc 3.20. Before that, a DIRK scheme is a pair whose explicit part is switched off."""
    name, scheme = source.identifier, stepped_schemes(source)[0]
    stiff, additive = scheme.stiff_part, scheme.splits_terms
    _check_explicit_stages(stiff)
    interpolates = not any(stiff.A[0])
    if not interpolates:
        stiff = stiff.replace(b_dense=None)
    implicit_arrays = {f"{key}t": rows for key, rows in _arrays(stiff).items()}
    explicit_arrays = _arrays(scheme.nonstiff_part if interpolates else scheme.nonstiff_part.replace(b_dense=None))
    if not additive:
        zeros = (Fraction(0),) * scheme.stages
        explicit_arrays = dict.fromkeys(explicit_arrays) | {"A": [zeros] * scheme.stages}
    given = _arguments(name, implicit_arrays | explicit_arrays) | {"degree": str(_degree(stiff))}
    # A name that PETSc has already, such as ars443, may not be registered again.
    register = partial(_REGISTER.format, name=name, type=f"rkdesign_{name}", order=source.order, stages=scheme.stages)
    code, note = _definitions(name, explicit_arrays), ""
    setting = "" if additive else _FULLY_IMPLICIT
    code += register(family="TSARKIMEX", arguments=_ADDITIVE_ARGUMENTS.format(**given), setting=setting)
    kind = "TSARKIMEX: the stiff part goes to TSSetIFunction, the other to TSSetRHSFunction"
    if interpolates and not ends_at_solution(stiff) and not additive:
        kind = "TSARKIMEX, fully implicit"
        note = "PETSc takes an explicit first stage without stiff accuracy only if f is given by TSSetRHSFunction"
        warnings.warn(note, InputWarning, stacklevel=2)
    elif not additive:
        kind = "TSDIRK, or before PETSc 3.20 a fully implicit TSARKIMEX"
        dirk = register(family="TSDIRK", arguments=_DIRK_ARGUMENTS.format(**given), setting="")
        code = f"\n#if PETSC_VERSION_GE(3, 20, 0){dirk}#else\n{code}#endif\n"
    notes = (output_note(source, "") if interpolates else _NO_INTERPOLATION, note and f"{note}.")
    opening = _opening(source, _IMPLICIT_USAGE.format(name=name, type=kind), *notes)
    return opening + _definitions(name, implicit_arrays) + code


def _check_explicit_stages(stiff: Tableau) -> None:
    """PETSc recovers a stiff slope from its stage's equation, which fails on a zero diagonal after the first stage."""
    for i in range(1, stiff.stages):
        if not stiff.A[i][i] and any(row[i] for row in (*stiff.A, stiff.b, stiff.b_hat or stiff.b)):
            raise NotApplicable(
                f"the petsc target does not take an implicit tableau whose stage {i + 1} is explicit: PETSc would use "
                "a wrong slope there. Export to sundials or diffrax"
            )


def _opening(source: Source, usage: str, *notes: str) -> str:
    if not source.embedded_order:
        usage += _FIXED_STEP
    elif source.embedded_order != source.order - 1:
        notes += (_OTHER_ORDER,)
    return f"{source.c_comment(usage, notes)}\n#include <petscts.h>\n\n"


def _arrays(tableau: Tableau) -> dict[str, Iterable[Vector] | None]:
    """A is stored by rows, bembed is b̂ itself, and binterp has the coefficients of θ, θ², … for each stage."""
    bembed = [tableau.b_hat] if tableau.b_hat else None
    return {"A": tableau.A, "b": [tableau.b], "c": [tableau.c], "bembed": bembed, "binterp": tableau.b_dense}


def _degree(tableau: Tableau) -> int:
    return len(tableau.b_dense[0]) if tableau.b_dense else 0


def _definitions(name: str, arrays: _Arrays) -> str:
    present = {key: rows for key, rows in arrays.items() if rows}
    return "".join(
        c_array(f"static const PetscReal {name}_{key}[]", x, "PetscRealConstant") for key, x in present.items()
    )


def _arguments(name: str, arrays: _Arrays) -> dict[str, str]:
    return {key: f"{name}_{key}" if rows else "NULL" for key, rows in arrays.items()}
