"""The objective `measured-cfl`."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from statistics import geometric_mean
from typing import Self

from rkdesign.core.errors import InputError
from rkdesign.design.model.base import Expression, Model
from rkdesign.design.terms.base import Objective, Problem, Traits
from rkdesign.design.terms.figures import FigureTerm
from rkdesign.design.terms.trials import Sample, TrialSource, published_schemes
from rkdesign.operators.spectra import Spectrum
from rkdesign.scheme.tableau import Kind, Tableau
from rkdesign.validate.runs.gas import MOST_GAS_STAGES
from rkdesign.validate.trials.gas_source import GasSource

CALIBRATING_SCHEMES = 3
"""A problem is refused if this many published schemes fail it at every step."""

_SSP_PEERS = ("ssp22", "ssp52", "ssp33", "ssp43", "ssp53", "ssp63", "ssp93", "ssp54", "ssp104")
_TRAITS = Traits(kinds=(Kind.EXPLICIT,), is_step=True, is_smooth=False, mixable=False, peers=_SSP_PEERS)


@dataclass(frozen=True)
class MeasuredStep(Objective):
    """The geometric mean of the CFL numbers that hold in runs. The `sources` are the spec's problems, weighed alike."""

    sources: tuple[TrialSource, ...] = ()
    name: str = "measured-cfl"
    traits: Traits = field(default=replace(_TRAITS, label="measured CFL", needs="problem", tag="tuned"), repr=False)
    _measured: dict[Tableau, list[list[float]]] = field(default_factory=dict, init=False, repr=False, compare=False)

    larger_is_better = True

    def posed(self, problem: Problem, spectrum: Spectrum | None) -> Self:
        from rkdesign.validate.trials.sources import source_of  # which loads every problem

        if self.sources:
            return self
        if not problem.trials:
            raise InputError(f"{self.name} needs a problem: add one, such as --problem gas")
        alike_first = sorted(published_schemes(problem.order), key=lambda scheme: scheme.stages != problem.stages)
        given = [] if problem.start_from is None else [problem.start_from.nonstiff_part]
        usual = [*given, *alike_first][:CALIBRATING_SCHEMES]
        return replace(self, sources=tuple(source_of(trial, usual) for trial in problem.trials))

    def expression(self, model: Model) -> Expression:
        raise NotImplementedError("a measurement has no derivative")

    def held_out_cfls(self, scheme: Tableau) -> Sequence[Sequence[float]]:
        """For each source, the CFL number on each trial that no search is tuned on."""
        if scheme not in self._measured:
            self._measured[scheme] = [Sample(source, source.held_out()).cfls(scheme) for source in self.sources]
        return self._measured[scheme]

    def measure(self, scheme: Tableau) -> float:
        return mean_step([mean_step(cfls) for cfls in self.held_out_cfls(scheme)])


@dataclass(frozen=True)
class GasFigure(MeasuredStep):
    """A figure of the family `gas`. It is maximised on fresh problems, so that nothing is tuned on its sample."""

    key: str = ""

    @classmethod
    def of(cls, key: str) -> Self:
        figure = FigureTerm(key)
        return cls(
            (GasSource(),), figure.name, replace(_TRAITS, label=figure.traits.label, most_stages=MOST_GAS_STAGES), key
        )

    def measure(self, scheme: Tableau) -> float:
        return FigureTerm(self.key).measure(scheme)


def mean_step(cfls: Sequence[float]) -> float:
    """The geometric mean, which is 0 if any is."""
    return geometric_mean(cfls) if len(cfls) > 1 and min(cfls) > 0 else min(cfls)
