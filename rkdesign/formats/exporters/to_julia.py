"""A Julia module, with a tableau for OrdinaryDiffEq's `ExplicitRK`."""

from rkdesign.formats.exporters.code_text import listed, literal
from rkdesign.formats.exporters.register_code import Notation, indented, recurrence_of
from rkdesign.formats.exporters.source import Source, ends_at_solution, with_end_stage
from rkdesign.formats.exporters.standalone import vectors
from rkdesign.scheme.tableau import Tableau, Vector

_NOTATION = Notation(str, lambda name: f"T({name.upper()}[i])", 'T(big"{}")'.format, "zero(u)")

_USAGE = """
    import Pkg; Pkg.add(["DiffEqBase", "OrdinaryDiffEqCore", "OrdinaryDiffEqExplicitRK"])   once
    using OrdinaryDiffEqExplicitRK   OrdinaryDiffEq 7 does not export ExplicitRK
    solve(problem, ExplicitRK(tableau = {module}.tableau()); {options})

    tableau(BigFloat) has all the digits.
"""
_CONTROLLER_USAGE = """\
    For this pair's gains, import OrdinaryDiffEqCore and give solve
    controller = OrdinaryDiffEqCore.PIController({module}.PI_EXPONENTS...)
    Its PIDController accepts a step by the filtered ratio of steps, and so lets larger errors pass.
"""
_LOW_STORAGE_USAGE = """\
    u = {module}.low_storage_step(f, t, u, dt) takes one step of u' = f(t, u) in {form} form.
"""
_ERROR_USAGE = """\
    u, error = {module}.low_storage_step_with_error(f, t, u, dt) also gives the difference from the embedded solution.
"""


def render(source: Source) -> str:
    """`tableau` calls `ExplicitRKTableau(A, c, α, order; αEEst, adaptiveorder, fsal)`, with b̂ as αEEst.

    `ExplicitRK` takes the first and the last stage to be different ones, so forward Euler gets f(uₙ₊₁) as a second.
    """
    tableau = source.tableau if source.tableau.stages > 1 else with_end_stage(source.tableau)
    form, pair = tableau.low_storage, tableau.b_hat is not None
    module = source.identifier.title().replace("_", "") + "Scheme"
    usage, steps = _USAGE + (_CONTROLLER_USAGE if source.control else ""), ""
    if form:
        usage += _LOW_STORAGE_USAGE
        steps += _register_step(tableau, with_error=False)
    if form and pair:
        usage += _ERROR_USAGE
        steps += _register_step(tableau, with_error=True)
    options = "reltol = 1e-6" if pair else "dt = dt, adaptive = false"
    text = source.comment("#", usage.format(module=module, options=options, form=form.form.upper() if form else ""))
    rows = "".join(f"    {_vector(row, 4)},\n" for row in tableau.A)
    text += f"\nmodule {module}\n\nimport DiffEqBase\n\nconst ROWS = [\n{rows}]\n"
    text += "".join(f"const {key.upper()} = {_vector(vector, 0)}\n" for key, vector in vectors(tableau).items())
    if source.control:
        text += f"const GAINS = ({', '.join(map(literal, source.control.gains))})\n"
        text += f"const PI_EXPONENTS = (GAINS[1] / {source.control.k}, -GAINS[2] / {source.control.k})\n"
    estimator = f"αEEst = T.(B_HAT), adaptiveorder = {source.embedded_order}, " if pair else ""
    return f"""{text}
function tableau(::Type{{T}} = Float64) where {{T}}
    A = [T(ROWS[i][j]) for i in eachindex(B), j in eachindex(B)]
    return DiffEqBase.ExplicitRKTableau(
        A, T.(C), T.(B), {source.order}; {estimator}fsal = {str(ends_at_solution(tableau)).lower()})
end
{steps}
end
"""


def _register_step(tableau: Tableau, with_error: bool) -> str:
    start, stage, argument, finish = recurrence_of(tableau, with_error=with_error)
    suffix, result = ("_with_error", "u, error") if with_error else ("", "u")
    return (
        f"\nfunction low_storage_step{suffix}(f, t, u, dt)\n"
        + indented(["T = typeof(float(dt))", *_NOTATION.statements(start), "for i in eachindex(C)"], 4)
        + indented([f"k = dt * f(t + T(C[i]) * dt, {argument})", *_NOTATION.statements(stage)], 8)
        + indented(["end", *_NOTATION.statements(finish), f"return {result}"], 4)
        + "end\n"
    )


def _vector(values: Vector, indent: int) -> str:
    entries = listed((f'big"{literal(x)}"' for x in values), indent + 1)
    return f"[{entries.lstrip()}]"
