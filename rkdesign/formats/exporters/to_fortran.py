"""A Fortran 2008 module. Its private names have no underscore, so none can equal a public one."""

from rkdesign.formats.exporters.code_text import fortran_vector, listed, literal
from rkdesign.formats.exporters.register_code import Notation, indented, recurrence_of, work_registers
from rkdesign.formats.exporters.source import ControlLaw, Source, ends_at_solution
from rkdesign.formats.exporters.standalone import DRIVER_NUMBERS, ROUND_OFF_UNITS, notes, output_table, vectors
from rkdesign.scheme.tableau import Matrix, Tableau

_NOTATION = Notation(str, lambda name: f"{name.replace('_', '')}(i)", "{}_wp".format, "0", times="*", continuation=" &")
"""A line may have 132 characters."""

_USAGE = """
    use {name}_scheme
    call {name}_step(f, t, dt, u)   ! advances u' = f(t, u) by one step in place
    call {name}_step_with_output(f, t, dt, u, times, values{error})
    call {name}_step_with_ratio(f, t, dt, u, ratio, inner)
    call {name}_relaxed_step(f, t, dt, u, gamma, inner)

    f is a subroutine f(t, u, du) with assumed-shape arrays. The function inner(x, y) is your inner product; leave it
    out for the Euclidean one. For quadruple precision, set wp to real128.
"""
_DRIVER_USAGE = """
    call {name}_integrate_adaptive(f, t, dt, u, t_end, rtol, atol, status, inner, accepted, rejected, max_steps)

    advances t and u to t_end with adaptive steps. Start with dt = 0. The arguments after status are optional.
"""

_OPENING = """
module {name}_scheme
  use, intrinsic :: iso_fortran_env, only: real64, real128
  implicit none
  private
{public}
  integer, parameter :: wp = real64
  integer, parameter, public :: {name}_kind = wp
  integer, parameter, public :: {name}_stages = {stages}
  integer, parameter, public :: {name}_order = {order}
  real(wp), parameter, public :: {name}_nonlinear_radius = {radius}_wp
  integer, parameter :: s = {stages}
  real(wp), parameter :: roundoff = {units}*epsilon(1.0_wp)  ! relative differences below this are noise

  abstract interface
    subroutine rhs(t, u, du)
      import :: wp
      real(wp), intent(in) :: t, u(:)
      real(wp), intent(out) :: du(:)
    end subroutine rhs
    function innerproduct(x, y)
      import :: wp
      real(wp), intent(in) :: x(:), y(:)
      real(wp) :: innerproduct
    end function innerproduct
  end interface

"""

_HELPERS = """
contains

  subroutine slopes(f, t, dt, u, k)
    procedure(rhs) :: f
    real(wp), intent(in) :: t, dt, u(:)
    real(wp), intent(out) :: k(:, :)
    integer :: i
    do i = 1, s
      call f(t + c(i)*dt, u + dt*matmul(k(:, :i - 1), a(i, :i - 1)), k(:, i))
    end do
  end subroutine slopes

  function dot(x, y, inner)
    real(wp), intent(in) :: x(:), y(:)
    procedure(innerproduct), optional :: inner
    real(wp) :: dot
    if (present(inner)) then
      dot = inner(x, y)
    else
      dot = dot_product(x, y)
    end if
  end function dot
"""

_SUBROUTINE = """
  subroutine {name}_{suffix}(f, t, dt, u{arguments})
    procedure(rhs) :: f
    real(wp), intent(in) :: t, dt
    real(wp), intent(inout) :: u(:)
{body}  end subroutine {name}_{suffix}
"""

_ERROR = "    real(wp), intent(out){optional} :: error(:)  ! the difference from the embedded solution\n"

_BUTCHER = """\
    real(wp), allocatable :: k(:, :)
    allocate (k(size(u), s))
    call slopes(f, t, dt, u, k)
    u = u + dt*matmul(k, b)
"""

_OUTPUT = """\
    real(wp), intent(in) :: times(:)       ! within the step
    real(wp), intent(out) :: values(:, :)  ! the solution at each of the times, one to a column
    real(wp), allocatable :: k(:, :)
    real(wp) :: theta
    integer :: i, power
    allocate (k(size(u), size(bdense, 1)))
    call slopes(f, t, dt, u, k)
{added_stages}\
    do i = 1, size(times)
      theta = (times(i) - t)/dt
      values(:, i) = u + dt*matmul(k, matmul(bdense, [(theta**power, power = 1, size(bdense, 2))]))
    end do
    u = u + dt*matmul(k(:, :s), b)
"""
_ADDED_STAGES = """\
    do i = s + 1, merge(size(k, 2), s, size(times) > 0)
      call f(t + cadded(i - s)*dt, u + dt*matmul(k(:, :i - 1), aadded(i - s, :i - 1)), k(:, i))
    end do
"""

_RATIO = """\
    real(wp), intent(out) :: ratio  ! the largest dt |k_i - k_j| / |u_i - u_j| over the twins
    procedure(innerproduct), optional :: inner
    real(wp), allocatable :: k(:, :), y(:)
    real(wp) :: noise, bottom, top
    integer :: i, j
    allocate (k(size(u), s), y(size(u)))
    call slopes(f, t, dt, u, k)
    noise = max(roundoff**2*(dot(u, u, inner) + dt**2*dot(k(:, 1), k(:, 1), inner)), tiny(noise))
    ratio = 0
    pairs: do i = 1, s
      do j = i + 1, s
        if (nodegroup(i) /= nodegroup(j)) cycle
        y(:) = dt*matmul(k, a(i, :) - a(j, :))
        bottom = max(dot(y, y, inner), noise)
        y(:) = dt*(k(:, i) - k(:, j))
        top = dot(y, y, inner)
        if (.not. sqrt(top/bottom) <= ratio) ratio = sqrt(top/bottom)
        if (.not. ratio >= 0) exit pairs  ! not a number
      end do
    end do pairs
    u = u + dt*matmul(k, b)
"""

_RELAXED = """\
    real(wp), intent(out) :: gamma  ! u advances to t + gamma*dt, or stays as it was if gamma is not positive
    procedure(innerproduct), optional :: inner
    real(wp), allocatable :: k(:, :), y(:)
    real(wp) :: total, square
    integer :: i
    allocate (k(size(u), s), y(size(u)))
    call slopes(f, t, dt, u, k)
    total = 0
    do i = 1, s
      if (.not. abs(b(i)) > 0) cycle
      y(:) = dt*matmul(k(:, :i - 1), a(i, :i - 1))
      total = total + b(i)*dt*dot(y, k(:, i), inner)
    end do
    y(:) = dt*matmul(k, b)
    square = dot(y, y, inner)
    gamma = 1
    if (.not. square <= roundoff**2*dot(u, u, inner)) gamma = 2*total/square
    if (gamma > 0) u = u + gamma*y
"""

_DRIVER = """
  ! A step is accepted if its error estimate over atol + rtol |u| has a norm of at most 1. The norm is that of inner,
  ! or else the root mean square. status is 0 at t_end, 1 if max_steps were not enough, 2 if the step size vanished,
  ! and 3 unless atol > 0 and rtol >= 0. In each case u is the solution at t.
  subroutine {name}_integrate_adaptive( &
      f, t, dt, u, t_end, rtol, atol, status, inner, accepted, rejected, max_steps)
    procedure(rhs) :: f
    real(wp), intent(inout) :: t, u(:)
    real(wp), intent(inout) :: dt  ! the size of the next step, or 0 to estimate it
    real(wp), intent(in) :: t_end, rtol, atol
    integer, intent(out) :: status
    procedure(innerproduct), optional :: inner
    integer, intent(out), optional :: accepted, rejected
    integer, intent(in), optional :: max_steps  ! by default a million
    real(wp), parameter :: gains(3) = {name}_gains
    real(wp), allocatable :: before(:), error(:), first(:)
    real(wp) :: h, w, ratio, factor, past(2), magnitude, speed
    integer :: good, bad, limit
    logical :: final, known
    good = 0; bad = 0; past = 1; known = .false.; limit = 1000000
    if (present(max_steps)) limit = max_steps
    allocate (before, error, source=u)
    allocate (first({first_size}))
    status = merge(0, 3, atol > 0 .and. rtol >= 0)
    dt = abs(dt)
    if (status == 0 .and. .not. dt > 0) then
      call f(t, u, error)
      magnitude = norm(u)
      speed = norm(error)
      dt = abs(t_end - t)/10**6
      if (magnitude > 1e-5_wp .and. speed > 1e-5_wp) dt = min(magnitude/speed, abs(t_end - t))/100
    end if
    do while (status == 0 .and. .not. abs(t_end - t) <= 0)
      final = dt >= abs(t_end - t)
      h = merge(t_end - t, sign(dt, t_end - t), final)
      if (good + bad >= limit) status = 1
      if (.not. abs((t + h) - t) > 0) status = 2
      if (status /= 0) exit
      before(:) = u
      call attempt(f, t, h, u, error, first, known)
      w = norm(error + 0*u)  ! an overflow in u must not pass for a small error
      ratio = 0  ! the I controller's
      if (w <= huge(w)) ratio = {safety}_wp*max(w, 1e-10_wp)**(-1.0_wp/{k})
      known = w <= 1
      if (known) then
        t = merge(t_end, t + h, final)
        good = good + 1
        if (good == 1) past = ratio
        ! One small estimate may only be passing through zero. After two, the step is short.
        factor = min(ratio, past(1))
        if (factor < {trusted}_wp) factor = product(min([ratio, past], {trusted}_wp)**gains)
        past = [ratio, past(1)]
        if (.not. final) dt = dt*min(max(factor, {least}_wp), {most}_wp)
      else
        u = before
        bad = bad + 1
        dt = abs(h)*max(ratio, {least}_wp)
      end if
    end do
    if (present(accepted)) accepted = good
    if (present(rejected)) rejected = bad
  contains
    function norm(x)
      real(wp), intent(in) :: x(:)
      real(wp) :: norm
      real(wp), allocatable :: y(:)
      allocate (y, source=x/(atol + rtol*max(abs(before), abs(u))))
      norm = sqrt(dot(y, y, inner)/merge(1, max(1, size(y)), present(inner)))
    end function norm
  end subroutine {name}_integrate_adaptive

  ! One step. If the last stage is the new solution, first keeps its slope, which the next step needs first.
  subroutine attempt(given, t, dt, u, error, first, known)
    procedure(rhs) :: given
    real(wp), intent(in) :: t, dt
    real(wp), intent(inout) :: u(:), first(:)
    real(wp), intent(out) :: error(:)
    logical, intent(in) :: known
{body}  contains
    subroutine f(stage, time, y, slope)
      integer, intent(in) :: stage
      real(wp), intent(in) :: time, y(:)
      real(wp), intent(out) :: slope(:)
      if (stage == 1 .and. known .and. size(first) > 0) then
        slope = first
      else
        call given(time, y, slope)
      end if
      if (stage == s .and. size(first) > 0) first = slope
    end subroutine f
  end subroutine attempt
"""

_BUTCHER_ATTEMPT = """\
    real(wp), allocatable :: k(:, :)
    integer :: i
    allocate (k(size(u), s))
    do i = 1, s
      call f(i, t + c(i)*dt, u + dt*matmul(k(:, :i - 1), a(i, :i - 1)), k(:, i))
    end do
    u = u + dt*matmul(k, b)
    error = dt*matmul(k, berror)
"""


def render(source: Source) -> str:
    """A module with the tableau and the steps. Only a pair has `NAME_step_with_error` and the adaptive driver."""
    tableau, name, pair = source.tableau, source.identifier, bool(source.embedded_order)
    output = _OUTPUT.format(added_stages=_ADDED_STAGES if output_table(source).added_rows else "")
    error = ", error" if pair else ""
    routines = {"step": ("", _body(tableau, with_error=False))}
    if pair:
        routines["step_with_error"] = (", error", _ERROR.format(optional="") + _body(tableau, with_error=True))
        output = _ERROR.format(optional=", optional") + output
        output += "    if (present(error)) error = dt*matmul(k(:, :s), berror)\n"
    routines["step_with_output"] = (f", times, values{error}", output)
    routines |= {"step_with_ratio": (", ratio, inner", _RATIO), "relaxed_step": (", gamma, inner", _RELAXED)}
    code = _HELPERS + "".join(
        _SUBROUTINE.format(name=name, suffix=suffix, arguments=arguments, body=body)
        for suffix, (arguments, body) in routines.items()
    )
    usage, public = _USAGE, list(routines)
    if source.control:
        usage += _DRIVER_USAGE
        public.append("integrate_adaptive")
        code += _driver(source, source.control)
    opening = _OPENING.format(
        name=name,
        public=indented((f"public :: {name}_{suffix}" for suffix in public), 2),
        stages=tableau.stages,
        order=source.order,
        radius=literal(source.twins.radius),
        units=ROUND_OFF_UNITS,
    )
    comment = source.comment("!", usage.format(name=name, error=error), notes(source))
    return f"{comment}{opening}{_constants(source, code)}{code}\nend module {name}_scheme\n"


def _driver(source: Source, control: ControlLaw) -> str:
    tableau = source.tableau
    return _DRIVER.format(
        name=source.identifier,
        first_size="size(u)" if ends_at_solution(tableau) else "0",
        body=_body(tableau, with_error=True, stage="i, ") if tableau.low_storage else _BUTCHER_ATTEMPT,
        k=control.k,
        **DRIVER_NUMBERS,
    )


def _constants(source: Source, code: str) -> str:
    """The public coefficients, and the private ones that `code` uses: a compiler would warn of the others."""
    name, output, stages = source.identifier, output_table(source), source.scheme.stages
    matrices = {"a": source.tableau.A, "bdense": output.b_dense, "aadded": output.added_rows}
    text = "".join(_matrix(key, matrix) for key, matrix in matrices.items() if matrix)
    rows = {key.replace("_", ""): vector for key, vector in vectors(source.tableau).items()}
    rows["cadded"] = output.added_nodes
    text += "".join(fortran_vector(key, vector) for key, vector in rows.items() if vector and key in code)
    groups = [min([i, *(first for first, second in source.twins.pairs if second == i)]) + 1 for i in range(stages)]
    text += f"  integer, parameter :: nodegroup(s) = [ &\n{listed(map(str, groups), 4, continuation=' &')}]\n"
    for array, shape in (("a", "s, s"), ("b", "s"), ("c", "s")):
        text += f"  real(wp), parameter, public :: {name}_{array}({shape}) = {array}\n"
    return text + (fortran_vector(f"{name}_gains", source.control.gains, ", public") if source.control else "")


def _matrix(name: str, matrix: Matrix) -> str:
    """A statement may have 255 continuation lines, so a matrix is put together from its rows."""
    rows, shape = {f"{name}row{i}": row for i, row in enumerate(matrix, start=1)}, f"{len(matrix)}, {len(matrix[0])}"
    return "".join(fortran_vector(key, row) for key, row in rows.items()) + (
        f"  real(wp), parameter :: {name}({shape}) = reshape([ &\n"
        f"{listed(rows, 4, continuation=' &')} &\n    ], [{shape}], order=[2, 1])\n"
    )


def _body(tableau: Tableau, with_error: bool, stage: str = "") -> str:
    """`stage` is the text of any arguments of f before the time."""
    if tableau.low_storage is None:
        return _BUTCHER + ("    error = dt*matmul(k, berror)\n" if with_error else "")
    recurrence = recurrence_of(tableau, with_error=with_error)
    arrays = work_registers(recurrence)
    opening = [
        f"! {tableau.low_storage.title}, with k for the slope.",
        f"real(wp), allocatable, dimension(:) :: {', '.join(arrays)}",
        "integer :: i",
        f"allocate ({', '.join(arrays)}, source=u)",
    ]
    call = f"call f({stage}t + c(i)*dt, {recurrence.argument}, k)"
    return (
        indented([*opening, *_NOTATION.statements(recurrence.start), "do i = 1, s"], 4)
        + indented([call, "k = dt*k", *_NOTATION.statements(recurrence.stage)], 6)
        + indented(["end do", *_NOTATION.statements(recurrence.finish)], 4)
    )
