"""A Python module that imports nothing."""

from rkdesign.formats.exporters.code_text import python_list, python_rows
from rkdesign.formats.exporters.register_code import Notation, indented, recurrence_of
from rkdesign.formats.exporters.source import Source, ends_at_solution
from rkdesign.formats.exporters.standalone import DRIVER_NUMBERS, ROUND_OFF_UNITS, notes, output_table, vectors
from rkdesign.scheme.tableau import Tableau

_NOTATION = Notation(str, lambda name: f"{name.upper()}[i]", str, "0.0")

_USAGE = """
    u = step(f, t, u, dt)                                one step of u' = f(t, u), for numbers or NumPy arrays
    u = integrate(f, t0, u0, t1, steps)                  equal steps from t0 to t1
    u, error, values = step_with_output(f, t, u, dt, times)
    u, ratio = step_with_ratio(f, t, u, dt, inner)       inner(x, y) is your inner product; by default sum(x*y)
    u, gamma = relaxed_step(f, t, u, dt, inner)
"""
_ERROR_USAGE = """\
    u, error = step_with_error(f, t, u, dt)
    u, run = integrate_adaptive(f, t0, u0, t1, rtol, atol)   steps that keep the error estimate within the tolerances
"""

_SLOPES = '''

def combination(weights, k):
    """The weighted sum of the slopes."""
    return sum(w * x for w, x in zip(weights, k) if w)


def slopes(f, t, u, dt):
    """The value of f at each stage."""
    k = []
    for row, c in zip(A, C):
        k.append(1.0 * f(t + c * dt, u + dt * combination(row, k)))  # a copy: f may reuse an array
    return k
'''

_STEP = '''

def step(f, t, u, dt):
    """The solution at t + dt."""
    return u + dt * combination(B, slopes(f, t, u, dt))
'''

_STEP_WITH_ERROR = '''

def step_with_error(f, t, u, dt):
    """The solution at t + dt, and its difference from the embedded solution."""
    k = slopes(f, t, u, dt)
    return u + dt * combination(B, k), dt * combination(B_ERROR, k)
'''

_OTHER_STEPS = '''

def integrate(f, t0, u0, t1, steps):
    """The solution at t1, after equal steps."""
    u, dt = u0, (t1 - t0) / steps
    for n in range(steps):
        u = step(f, t0 + n * dt, u, dt)
    return u


def step_with_output(f, t, u, dt, times):
    """The solution at t + dt, the error estimate or None, and the solution at each of the times within the step."""
    k, values = slopes(f, t, u, dt), []
    for time in times:
        while len(k) < len(B_DENSE):
            i = len(k) - STAGES
            k.append(1.0 * f(t + C_ADDED[i] * dt, u + dt * combination(A_ADDED[i], k)))
        theta = (time - t) / dt
        weights = [sum(x * theta**power for power, x in enumerate(row, 1)) for row in B_DENSE]
        values.append(u + dt * combination(weights, k))
    return u + dt * combination(B, k), {error}, values


def dot(x, y):
    """The Euclidean inner product of real or complex numbers or arrays."""
    product = x.conjugate() * y
    return (product.sum() if hasattr(product, "sum") else product).real


def step_with_ratio(f, t, u, dt, inner=dot):
    """The solution at t + dt, and the largest dt |k_i - k_j| / |u_i - u_j| over the twins."""
    k, largest = slopes(f, t, u, dt), 0.0
    noise = ROUND_OFF**2 * (inner(u, u) + dt**2 * inner(k[0], k[0])).real
    for i, j in TWINS:
        states = 0.0 * u + dt * combination([x - y for x, y in zip(A[i], A[j])], k)
        change = dt * (k[i] - k[j])
        top, bottom = inner(change, change).real, max(inner(states, states).real, noise)
        square = top / bottom if bottom else top and float("inf")
        if square > largest or square != square:
            largest = square
    return u + dt * combination(B, k), largest**0.5


def relaxed_step(f, t, u, dt, inner=dot):
    """The solution at t + gamma*dt, and gamma."""
    k = slopes(f, t, u, dt)
    change = dt * combination(B, k)
    square, gamma = inner(change, change).real, 1.0
    if not square <= ROUND_OFF**2 * inner(u, u).real:
        products = (b * inner(combination(row, k), x).real for b, row, x in zip(B, A, k) if b and any(row))
        gamma = 2 * dt**2 * sum(products) / square
    if not gamma > 0:
        raise ArithmeticError(f"relaxation gives gamma = {{gamma}}: reduce dt, or use a scheme of order 2 or more")
    return u + gamma * change, gamma
'''

_DRIVER = '''

def integrate_adaptive(f, t0, u0, t1, rtol=1e-6, atol=1e-9, dt=None, inner=None, max_steps=1000000):
    """The solution at t1, and a dict with the counts "accepted" and "rejected" and the next step's size "dt".

    A step is accepted if its error estimate over atol + rtol |u| has a norm of at most 1. The norm is that of `inner`,
    or else the root mean square. `dt` is the size of the first step, which is estimated if it is left out.
    """
    if not (rtol >= 0 and atol > 0):
        raise ValueError("atol must be positive, and rtol not negative")

    def norm(x, old, new):
        x = x / (atol + rtol * (abs(old) + abs(new) + abs(abs(old) - abs(new))) / 2)  # the larger of the two
        return (inner(x, x).real if inner else dot(x, x) / getattr(x, "size", 1)) ** 0.5

    def reusing(time, y):
        """If the last stage is the new solution, its slope is the next step's first."""
        nonlocal calls, last
        if calls or last is None:
            last = 1.0 * f(time, y)
        calls += 1
        return last

    t, u, last, past, run = t0, u0, None, None, {"accepted": 0, "rejected": 0}
    if not dt:
        last = 1.0 * f(t, u)
        size, speed = norm(u, u, u), norm(last, u, u)
        dt = min(0.01 * size / speed, 0.01 * abs(t1 - t0)) if size > 1e-5 and speed > 1e-5 else 1e-6 * abs(t1 - t0)
    dt = abs(dt)
    while t != t1:
        final = dt >= abs(t1 - t)
        h, calls = t1 - t if final else dt if t1 > t else -dt, 0
        if not abs(t + h - t) > 0 or run["accepted"] + run["rejected"] >= max_steps:
            cause = f"{max_steps} steps were not enough" if abs(t + h - t) > 0 else "the step size vanished"
            raise ArithmeticError(f"{cause} at t = {t}: the problem may be stiff or singular there")
        try:
            new, error = step_with_error(reusing if FSAL else f, t, u, h)
            w = norm(error, u, new)
        except OverflowError:
            w = float("inf")
        ratio = SAFETY * max(w, 1e-10) ** (-1 / CONTROL_ORDER) if w == w else 0.0  # the I controller's
        if not w <= 1:
            dt, last = abs(h) * max(ratio, LEAST_FACTOR), None
            run["rejected"] += 1
            continue
        t, u = t1 if final else t + h, new
        run["accepted"] += 1
        past = ratio, *(past or (ratio, ratio))[:2]
        factor = min(past[:2])
        if factor < TRUSTED_RATIO:  # one small estimate may only be passing through zero; after two, the step is short
            newest, middle, oldest = (min(x, TRUSTED_RATIO) ** gain for x, gain in zip(past, GAINS))
            factor = newest * middle * oldest
        if not final:
            dt *= min(max(factor, LEAST_FACTOR), MOST_FACTOR)
    return u, {**run, "dt": dt}
'''


def render(source: Source) -> str:
    """The coefficients and the steps. Only a pair has `step_with_error` and `integrate_adaptive`."""
    tableau, pair, output = source.tableau, bool(source.embedded_order), output_table(source)
    constants = {"STAGES": tableau.stages, "ORDER": source.order, "EMBEDDED_ORDER": source.embedded_order}
    constants_text = {key: str(value) for key, value in constants.items() if value} | {
        "A": python_rows(tableau.A),
        **{key.upper(): python_list(vector) for key, vector in vectors(tableau).items()},
        **_control_constants(source),
        "B_DENSE": f"{python_rows(output.b_dense)}  # for each stage, the coefficients of theta, theta**2, ...",
        "A_ADDED": f"{python_rows(output.added_rows)}  # stages that only the output needs",
        "C_ADDED": python_list(output.added_nodes),
        "TWINS": str(list(source.twins.pairs)),
        "NONLINEAR_RADIUS": str(float(source.twins.radius)),
        "ROUND_OFF": f"{ROUND_OFF_UNITS} * 2.0**-52  # relative differences below this are noise",
    }
    text = source.comment("#", _USAGE + (_ERROR_USAGE if pair else ""), notes(source)) + "\n"
    text += "".join(f"{key} = {value}\n" for key, value in constants_text.items()) + _SLOPES
    text += _register_step(tableau, with_error=False) if tableau.low_storage else _STEP
    if not pair:
        return text + _OTHER_STEPS.format(error="None")
    text += _register_step(tableau, with_error=True) if tableau.low_storage else _STEP_WITH_ERROR
    return text + _OTHER_STEPS.format(error="dt * combination(B_ERROR, k)") + _DRIVER


def _control_constants(source: Source) -> dict[str, str]:
    if source.control is None:
        return {}
    numbers = "{safety}, {trusted}, {least}, {most}".format(**DRIVER_NUMBERS)
    return {
        "GAINS": python_list(source.control.gains),
        "CONTROL_ORDER": f"{source.control.k}  # the error estimate is proportional to this power of dt",
        "SAFETY, TRUSTED_RATIO, LEAST_FACTOR, MOST_FACTOR": numbers,
        "FSAL": str(ends_at_solution(source.tableau)),
    }


def _register_step(tableau: Tableau, with_error: bool) -> str:
    assert tableau.low_storage is not None
    start, stage, argument, finish = recurrence_of(tableau, with_error=with_error)
    suffix, estimate, result = "", "", "u"
    if with_error:
        suffix, estimate, result = "_with_error", " and its difference from the embedded solution,", "u, error"
    return (
        f"\n\ndef step{suffix}(f, t, u, dt):\n"
        f'    """The solution at t + dt,{estimate} in {tableau.low_storage.title}."""\n'
        + indented([*_NOTATION.statements(start), "for i in range(STAGES):"], 4)
        + indented([f"k = dt * f(t + C[i] * dt, {argument})", *_NOTATION.statements(stage)], 8)
        + indented([*_NOTATION.statements(finish), f"return {result}"], 4)
    )
