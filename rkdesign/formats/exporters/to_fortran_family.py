"""A multirate family as a Fortran 2008 module. Its private names have no underscore, so none can equal a public one."""

from rkdesign.formats.exporters.code_text import fortran_vector, listed
from rkdesign.formats.exporters.multirate import RATIO_SLACK, layout_of
from rkdesign.formats.exporters.register_code import Notation, indented
from rkdesign.formats.exporters.register_plan import Plan
from rkdesign.formats.exporters.source import Source
from rkdesign.scheme.recurrence import SLOPE, SOLUTION

_USAGE = """
    use {name}_scheme
    type({name}_mesh) :: mesh
    levels = {name}_level(widths, coarsest)   ! one for each unknown
    call {name}_prepare(mesh, levels, halo)   ! once for each mesh; the logical array halo is optional
    call {name}_step(f, t, dt, u, mesh)       ! advances u' = f(t, u) by one step in place

    f is a subroutine f(level, t, u, du) with assumed-shape arrays. It writes the slope of that level's unknowns to du,
    and changes no other entry. The step is fastest if the unknowns of a level lie in long runs.
    For quadruple precision, set wp to real128.
"""

_MODULE = """
module {name}_scheme
  use, intrinsic :: iso_fortran_env, only: int64, real64, real128
  implicit none
  private
  public :: {name}_level
  public :: {name}_prepare
  public :: {name}_step

  integer, parameter :: wp = real64
  integer, parameter, public :: {name}_kind = wp
  integer, parameter, public :: {name}_stages = {stages}
  integer, parameter, public :: {name}_order = {order}
  integer, parameter, public :: {name}_levels = {levels}
  integer, parameter :: stages = {stages}, finest = {levels} - 1
  integer, parameter :: registers(0:2*finest + 1) = [{registers}]  ! for each level: inside, and in the halo
  integer, parameter :: evaluates(0:stages - 1, 0:finest) = reshape([ &
{evaluates} &
    ], [stages, finest + 1])
{vectors}
  ! Runs of consecutive unknowns. Run r starts at first(r), and its group is twice its level, plus 1 in the halo.
  type, public :: {name}_mesh
    private
    integer, allocatable :: first(:), group(:)
    logical :: used(0:finest)
    real(wp), allocatable :: slope(:), work(:)
  end type

  abstract interface
    subroutine rhs(level, t, u, du)
      import :: wp
      integer, intent(in) :: level
      real(wp), intent(in) :: t, u(:)
      real(wp), intent(inout) :: du(:)
    end subroutine rhs
  end interface

contains

  ! The level of a cell of this width, or -1 if no member serves it.
  elemental function {name}_level(width, coarsest) result(level)
    real(wp), intent(in) :: width, coarsest
    integer :: level
    level = count(.not. coarsest <= {slack}_wp*ratios*width)
    if (level > finest .or. .not. coarsest > 0) level = -1
  end function

  subroutine {name}_prepare(mesh, levels, halo)
    type({name}_mesh), intent(out) :: mesh
    integer, intent(in) :: levels(:)
    logical, intent(in), optional :: halo(:)
    integer, allocatable :: group(:)
    integer :: m, n
    n = size(levels)
    if (any(levels < 0 .or. levels > finest)) error stop 'a level is not that of a member'
    allocate (group(n), source=2*levels + 1)
    if (present(halo)) then
      if (size(halo) /= n) error stop 'halo and levels differ in size'
      where (.not. halo) group = 2*levels
    end if
    mesh%first = [pack([(m, m = 1, n)], group /= eoshift(group, -1, -1)), n + 1]
    mesh%group = group(mesh%first(:size(mesh%first) - 1))
    mesh%used = [(any(levels == m), m = 0, finest)]
    allocate (mesh%slope(n), mesh%work(sum(int(registers(group), int64))), source=0.0_wp)
  end subroutine

  ! u holds each stage in turn.
  subroutine {name}_step(f, t, dt, u, mesh)
    procedure(rhs) :: f
    real(wp), intent(in) :: t, dt
    real(wp), intent(inout) :: u(:)
    type({name}_mesh), intent(inout) :: mesh
    integer :: i, level, r, n
    integer(int64) :: taken, room
    if (.not. allocated(mesh%slope)) error stop 'the mesh was not prepared'
    if (size(u) /= size(mesh%slope)) error stop 'u and the mesh differ in size'
    do i = 0, stages - 1
      do level = 0, finest
        if (mesh%used(level) .and. evaluates(i, level) == 1) call f(level, t + c(i + 1)*dt, u, mesh%slope)
      end do
      taken = 0
      do r = 1, size(mesh%group)
        n = mesh%first(r + 1) - mesh%first(r)
        room = int(n, int64)*registers(mesh%group(r))
        associate (first => mesh%first(r), last => mesh%first(r + 1) - 1)
          select case (mesh%group(r))
{cases}\
          end select
        end associate
        taken = taken + room
      end do
    end do
  end subroutine

  ! What follows a stage's evaluations, for one run. k is the slope, and the columns of s are registers.
{updates}end module {name}_scheme
"""

_UPDATE = """\
  subroutine update{index}(stage, n, dt, u, k{work})
    integer, intent(in) :: stage, n
    real(wp), intent(in) :: dt, k(n)
    real(wp), intent(inout) :: u(n){registers}
    integer :: m
    select case (stage)
{cases}\
    end select
  end subroutine

"""


def _entry(name: str) -> str:
    return {SLOPE: "(dt*k(m))", SOLUTION: "u(m)"}.get(name, f"s(m,{name.removeprefix('s')})")


_NOTATION = Notation(_entry, str, "{}_wp".format, "0", times="*", continuation=" &")


def render(source: Source) -> str:
    """A module with `NAME_level`, `NAME_prepare` and `NAME_step`."""
    layout, name = layout_of(source), source.identifier
    family, cases = layout.family, []
    for index, plan in enumerate(layout.plans):
        groups = ", ".join(str(group) for group, own in enumerate(layout.plan_of_group) if own == index)
        work = ", mesh%work(taken + 1:taken + room)" if plan.registers else ""
        cases += [f"case ({groups})", f"  call update{index}(i, n, dt, u(first:last), mesh%slope(first:last){work})"]
    return source.comment("!", _USAGE.format(name=name), layout.notes()) + _MODULE.format(
        name=name,
        stages=family.stages,
        order=source.order,
        levels=len(family.members),
        registers=", ".join(map(str, layout.registers)),
        evaluates=listed((str(x) for row in layout.evaluates for x in row), 4, continuation=" &"),
        vectors=fortran_vector("c", family.c) + fortran_vector("ratios", family.ratios),
        slack=RATIO_SLACK,
        cases=indented(cases, 10),
        updates="".join(_update(index, plan) for index, plan in enumerate(layout.plans)),
    )


def _update(index: int, plan: Plan) -> str:
    cases = ""
    for stage, assignments in plan.after_stage.items():
        cases += (
            f"    case ({stage})\n      do m = 1, n\n{indented(_NOTATION.statements(assignments), 8)}      end do\n"
        )
    work, registers = (", s", f", s(n, {len(plan.registers)})") if plan.registers else ("", "")
    return _UPDATE.format(index=index, work=work, registers=registers, cases=cases)
