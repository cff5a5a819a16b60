"""A Fortran 2008 module."""

from rkdesign.formats.exporters.source import Source, listed, literal
from rkdesign.scheme.tableau import Vector

_USAGE = """
    use {name}_scheme
    call {name}_step(f, t, dt, u)   ! advances u' = f(t, u) by one step in place

    f is a subroutine f(t, u, du) with assumed-shape arrays. For quadruple precision, set wp to real128.
"""

_OPENING = """
module {name}_scheme
  use, intrinsic :: iso_fortran_env, only: real64, real128
  implicit none
  private
  public :: {public}

  integer, parameter :: wp = real64
  integer, parameter, public :: {name}_kind = wp
  integer, parameter, public :: {name}_stages = {stages}
  integer, parameter, public :: {name}_order = {order}
  integer, parameter :: s = {stages}

  abstract interface
    subroutine rhs(t, u, du)
      import :: wp
      real(wp), intent(in) :: t, u(:)
      real(wp), intent(out) :: du(:)
    end subroutine rhs
  end interface

"""

_SUBROUTINE = """
  subroutine {name}_{suffix}(f, t, dt, u{arguments})
    procedure(rhs) :: f
    real(wp), intent(in) :: t, dt
    real(wp), intent(inout) :: u(:){body}
  end subroutine {name}_{suffix}
"""

_BODIES = {
    "butcher": """
    real(wp), allocatable :: k(:, :)
    integer :: i
    allocate (k(size(u), s))
    do i = 1, s
      call f(t + c(i)*dt, u + dt*matmul(k(:, :i - 1), a(i, :i - 1)), k(:, i))
    end do
    u = u + dt*matmul(k, b)""",
    "2n": """
    ! Williamson's 2N form. An f that adds its slope to du would not need k.
    real(wp), allocatable :: du(:), k(:)
    integer :: i
    allocate (du(size(u)), k(size(u)), source=0.0_wp)
    do i = 1, s
      call f(t + c(i)*dt, u, k)
      du = lsa(i)*du + dt*k
      u = u + lsb(i)*du
    end do""",
    "3s*": """
    ! Ketcheson's 3S* form, with u as the first register.
    real(wp), allocatable :: s2(:), s3(:), k(:)
    integer :: i
    allocate (s2(size(u)), s3(size(u)), k(size(u)), source=0.0_wp)
    s3(:) = u
    do i = 1, s
      call f(t + c(i)*dt, u, k)
      s2 = s2 + lsdelta(i)*u
      u = lsgamma1(i)*u + lsgamma2(i)*s2 + lsgamma3(i)*s3 + lsbeta(i)*dt*k
    end do""",
}

_ERROR_BODY = f"""
    real(wp), intent(out) :: error(:)  ! the difference from the embedded solution{_BODIES["butcher"]}
    error = dt*matmul(k, berror)"""


def render(source: Source) -> str:
    """A module with the tableau, `NAME_step`, and `NAME_step_with_error` if there is an estimator."""
    tableau, name = source.tableau, source.identifier
    routines = {"step": ("", _BODIES[source.form])}
    if source.embedded_order:
        routines["step_with_error"] = (", error", _ERROR_BODY)
    public = ", ".join(f"{name}_{suffix}" for suffix in routines)
    text = source.comment("!", _USAGE.format(name=name))
    text += _OPENING.format(name=name, public=public, stages=tableau.stages, order=source.order)
    # A statement may have 255 continuation lines, so A is put together from its rows.
    text += "".join(_parameter(f"row{i}", row) for i, row in enumerate(tableau.A, start=1))
    rows = listed((f"row{i + 1}" for i in range(tableau.stages)), 4, continuation=" &")
    text += f"  real(wp), parameter :: a(s, s) = reshape([ &\n{rows}], [s, s], order=[2, 1])\n"
    # Private names have no underscore, so none can equal a public one, whatever the scheme is called.
    vectors = {"b": tableau.b, "c": tableau.c, "b_error": source.error_weights, **source.low_storage_vectors}
    text += "".join(_parameter(key.replace("_", ""), vector) for key, vector in vectors.items() if vector)
    for array, shape in (("a", "s, s"), ("b", "s"), ("c", "s")):
        text += f"  real(wp), parameter, public :: {name}_{array}({shape}) = {array}\n"
    text += "\ncontains\n"
    for suffix, (arguments, body) in routines.items():
        text += _SUBROUTINE.format(name=name, suffix=suffix, arguments=arguments, body=body)
    return f"{text}\nend module {name}_scheme\n"


def _parameter(name: str, vector: Vector) -> str:
    entries = listed((f"{literal(x)}_wp" for x in vector), 4, continuation=" &")
    return f"  real(wp), parameter :: {name}(s) = [ &\n{entries}]\n"
