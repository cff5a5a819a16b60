"""What a benchmark's module yields from `rows(quick)`, and how it is printed."""

import os
import platform
import re
from dataclasses import dataclass
from importlib import import_module
from importlib.metadata import version
from pathlib import Path

LIBRARIES = ("numpy", "scipy", "numba", "cvxpy", "clarabel", "casadi", "nodepy")


@dataclass(frozen=True)
class Row:
    """Seconds of rkdesign and of its peer. `met` is None where there is no target."""

    work: str
    seconds: float | None
    peer: str = ""
    peer_seconds: float | None = None
    result: str = ""
    target: str = ""
    met: bool | None = None
    answers: str = ""
    agrees: bool = True

    HEADINGS = ("work", "rkdesign", "beside", "its time", "result", "target", "answers")

    def cells(self):
        target = self.target if self.met is None else f"{self.target}: {'met' if self.met else '**missed**'}"
        answers = self.answers if self.agrees else f"**wrong**: {self.answers}"
        return self.work, duration(self.seconds), self.peer, duration(self.peer_seconds), self.result, target, answers


@dataclass(frozen=True)
class Growth:
    """Seconds and peak bytes of one job at its usual size and at ten times that."""

    work: str
    sizes: tuple[int, int]
    seconds: tuple[float, float]
    peaks: tuple[int, int]
    agrees = True

    HEADINGS = ("growth in", "size", "time", "ratio", "peak memory")

    def cells(self):
        small, large = self.seconds
        sizes, peaks = "{:,} to {:,}".format(*self.sizes), " to ".join(map(megabytes, self.peaks))
        return self.work, sizes, f"{duration(small)} to {duration(large)}", f"{large / small:.1f}", peaks


def race(work, seconds, peer, peer_seconds, least=None, **fields):
    """A row whose result is a ratio of times, which should be at `least` so much."""
    ratio = peer_seconds / seconds
    target = {} if least is None else {"target": f"{least:g}×", "met": ratio >= least}
    return Row(work, seconds, peer, peer_seconds, times(ratio), **target, **fields)


def rows_of(name, quick):
    return list(import_module(f"tests.benchmarks.{name}").rows(quick))


def times(ratio):
    factor, word = (ratio, "faster") if ratio >= 1 else (1 / ratio, "slower")
    return f"{factor:.0f}× {word}" if factor >= 100 else f"{factor:.3g}× {word}"


def duration(seconds):
    if seconds is None:
        return ""
    return f"{seconds:.3g} s" if seconds >= 0.1 else f"{seconds * 1000:.3g} ms"


def megabytes(count):
    return f"{count / 1e6:.0f} MB"


def markdown(row, previous):
    """A table's line, after the head of a new table if the `previous` row is of another kind."""
    head = [] if type(previous) is type(row) else [row.HEADINGS, ["---"] * len(row.HEADINGS)]
    return "\n" * bool(head) + "\n".join(f"| {' | '.join(cells)} |" for cells in (*head, row.cells()))


def hardware():
    description = Path("/proc/cpuinfo")
    text = description.read_text() if description.exists() else ""
    model = re.search(r"model name\s*: (.*)", text)
    processor = (model[1] if model else platform.machine()) + (" with AVX-512" if "avx512f" in text else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    libraries = ", ".join(f"{name} {version(name)}" for name in LIBRARIES)
    return (
        f"{processor}, {os.cpu_count()} cores, {memory:.0f} GB, {platform.system()}. "
        f"Python {platform.python_version()}, {libraries}. Wall time, with one BLAS thread."
    )
