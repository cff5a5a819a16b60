"""A Julia module, with a tableau for OrdinaryDiffEq's `ExplicitRK`."""

from rkdesign.formats.exporters.source import Source, listed, literal
from rkdesign.scheme.tableau import Vector

_USAGE = """
    solve(problem, ExplicitRK(tableau = {module}.tableau()); {options})

    tableau(BigFloat) has all the digits.
"""
_LOW_STORAGE_USAGE = """\
    u = {module}.low_storage_step(f, t, u, dt) takes one step of u' = f(t, u) in {form} form.
"""

_STEPS = {
    "butcher": "",
    "2n": """
function low_storage_step(f, t, u, dt)
    T = typeof(float(dt))
    du = zero(u)
    for i in eachindex(C)
        du = T(LS_A[i]) * du + dt * f(t + T(C[i]) * dt, u)
        u = u + T(LS_B[i]) * du
    end
    return u
end
""",
    "3s*": """
function low_storage_step(f, t, u, dt)
    T = typeof(float(dt))
    s1, s2 = u, zero(u)
    for i in eachindex(C)
        k = f(t + T(C[i]) * dt, s1)
        s2 = s2 + T(LS_DELTA[i]) * s1
        s1 = T(LS_GAMMA1[i]) * s1 + T(LS_GAMMA2[i]) * s2 + T(LS_GAMMA3[i]) * u + T(LS_BETA[i]) * dt * k
    end
    return s1
end
""",
}


def render(source: Source) -> str:
    """`tableau` calls `ExplicitRKTableau(A, c, α, order; αEEst, adaptiveorder, fsal)`, with b̂ as αEEst."""
    tableau = source.tableau
    module = source.identifier.title().replace("_", "") + "Scheme"
    usage = _USAGE + (_LOW_STORAGE_USAGE if tableau.low_storage else "")
    options = "reltol = 1e-6" if tableau.b_hat else "dt = dt, adaptive = false"
    text = source.comment("#", usage.format(module=module, options=options, form=source.form.upper()))
    rows = "".join(f"    {_vector(row, 4)},\n" for row in tableau.A)
    text += f"\nmodule {module}\n\nimport DiffEqBase\n\nconst ROWS = [\n{rows}]\n"
    vectors = {"b": tableau.b, "c": tableau.c, "b_hat": tableau.b_hat, **source.low_storage_vectors}
    text += "".join(f"const {key.upper()} = {_vector(vector, 0)}\n" for key, vector in vectors.items() if vector)
    estimator = f"αEEst = T.(B_HAT), adaptiveorder = {source.embedded_order}, " if tableau.b_hat else ""
    return f"""{text}
function tableau(::Type{{T}} = Float64) where {{T}}
    A = [T(ROWS[i][j]) for i in eachindex(B), j in eachindex(B)]
    return DiffEqBase.ExplicitRKTableau(
        A, T.(C), T.(B), {source.order}; {estimator}fsal = {str(source.first_same_as_last).lower()})
end
{_STEPS[source.form]}
end
"""


def _vector(values: Vector, indent: int) -> str:
    entries = listed((f'big"{literal(x)}"' for x in values), indent + 1)
    return f"[{entries.lstrip()}]"
