"""A Python module that imports nothing."""

from rkdesign.formats.exporters.source import Source, python_list, python_rows

_USAGE = """
    u = step(f, t, u, dt)                 one step of u' = f(t, u), for numbers or NumPy arrays
    u = integrate(f, t0, u0, t1, steps)   equal steps from t0 to t1
"""

_SLOPES = '''

def slopes(f, t, u, dt):
    """The value of f at each stage."""
    k = []
    for row, c in zip(A, C):
        k.append(1.0 * f(t + c * dt, u + dt * sum(a * x for a, x in zip(row, k) if a)))  # a copy: f may reuse an array
    return k
'''

_STEPS = {
    "butcher": '''

def step(f, t, u, dt):
    """The solution at t + dt."""
    return u + dt * sum(b * k for b, k in zip(B, slopes(f, t, u, dt)))
''',
    "2n": '''

def step(f, t, u, dt):
    """The solution at t + dt, in Williamson's 2N form."""
    du = 0.0
    for a, b, c in zip(LS_A, LS_B, C):
        du = a * du + dt * f(t + c * dt, u)
        u = u + b * du
    return u
''',
    "3s*": '''

def step(f, t, u, dt):
    """The solution at t + dt, in Ketcheson's 3S* form."""
    s1, s2 = u, 0.0
    for gamma1, gamma2, gamma3, beta, delta, c in zip(LS_GAMMA1, LS_GAMMA2, LS_GAMMA3, LS_BETA, LS_DELTA, C):
        s2 = s2 + delta * s1
        s1 = gamma1 * s1 + gamma2 * s2 + gamma3 * u + beta * dt * f(t + c * dt, s1)
    return s1
''',
}

_STEP_WITH_ERROR = '''

def step_with_error(f, t, u, dt):
    """The solution at t + dt, and its difference from the embedded solution."""
    k = slopes(f, t, u, dt)
    return u + dt * sum(b * x for b, x in zip(B, k)), dt * sum(e * x for e, x in zip(B_ERROR, k))
'''

_INTEGRATE = '''

def integrate(f, t0, u0, t1, steps):
    """The solution at t1, after equal steps."""
    u, dt = u0, (t1 - t0) / steps
    for n in range(steps):
        u = step(f, t0 + n * dt, u, dt)
    return u
'''


def render(source: Source) -> str:
    """The coefficients, `step`, `integrate`, and `step_with_error` if there is an estimator."""
    tableau = source.tableau
    vectors = {"b": tableau.b, "c": tableau.c, "b_hat": tableau.b_hat, "b_error": source.error_weights}
    text = f"{source.comment('#', _USAGE)}\nSTAGES = {tableau.stages}\nORDER = {source.order}\n"
    if source.embedded_order:
        text += f"EMBEDDED_ORDER = {source.embedded_order}\n"
    text += f"A = {python_rows(tableau.A)}\n"
    for key, vector in (vectors | source.low_storage_vectors).items():
        text += f"{key.upper()} = {python_list(vector)}\n" if vector else ""
    text += _SLOPES if source.embedded_order or source.form == "butcher" else ""
    return text + _STEPS[source.form] + (_STEP_WITH_ERROR if source.embedded_order else "") + _INTEGRATE
