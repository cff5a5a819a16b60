"""Runs one attack: its known witnesses, then Hypothesis, which steers with `target` and shrinks what it finds."""

import threading
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from typing import Generic, TypeVar
from unittest.mock import patch

import hypothesis
from hypothesis import HealthCheck, Phase, Verbosity, control
from hypothesis.internal.cache import LRUCache
from hypothesis.internal.conjecture import providers
from hypothesis.internal.constants_ast import Constants
from hypothesis.strategies import SearchStrategy

from rkdesign.validate.attacks.report import AttackOutcome, Counterexample

Example = TypeVar("Example", bound=Hashable)

_ONE_AT_A_TIME = threading.RLock()
"""Hypothesis's pool of constants belongs to the whole process."""


class Attack(ABC, Generic[Example]):
    """The search for a counterexample to `claim`."""

    claim: str

    def known(self) -> Iterable[Example]:
        """The examples that break schemes in the literature, best first."""
        return ()

    @abstractmethod
    def searches(self) -> Sequence[SearchStrategy[Example]]:
        """The strategies to draw from, best first."""

    @abstractmethod
    def breaks(self, example: Example) -> bool:
        """Whether the example refutes the claim, decided in exact or ball arithmetic."""

    @abstractmethod
    def witness(self, example: Example) -> Counterexample:
        """The printed form of an example that `breaks` the claim."""

    def solved(self) -> Iterable[Example]:
        """Known witnesses that take a solver. They read badly, so they come after the search."""
        return ()

    def score(self, example: Example) -> float | None:
        """A finite number that is larger for examples nearer to breaking the claim. It steers and never decides."""
        return None


@dataclass(frozen=True)
class Effort:
    """How to search. `examples` is the most that one strategy draws."""

    seed: int
    examples: int
    known_witnesses: bool = True


def run_attack(attack: Attack[Example], effort: Effort) -> AttackOutcome:
    """Stop at the first example that breaks the claim."""
    tried: set[Example] = set()

    def first_known(examples: Iterable[Example]) -> AttackOutcome | None:
        for example in examples if effort.known_witnesses else ():
            tried.add(example)
            if attack.breaks(example):
                return AttackOutcome(attack.claim, len(tried), attack.witness(example), known=True)
        return None

    if outcome := first_known(attack.known()):
        return outcome
    for strategy in attack.searches():
        if failures := _search(attack, strategy, effort, tried):
            return AttackOutcome(attack.claim, len(tried), attack.witness(failures[-1]))
    return first_known(attack.solved()) or AttackOutcome(attack.claim, len(tried))


class _Broken(Exception):
    """Tells Hypothesis to shrink."""


def _search(
    attack: Attack[Example], strategy: SearchStrategy[Example], effort: Effort, tried: set[Example]
) -> list[Example]:
    """The examples that broke the claim, of which the last is the smallest. `tried` gains those before the first."""
    failures: list[Example] = []

    # Every setting is given, so that the user's profile has no say.
    settings = hypothesis.settings(
        max_examples=effort.examples,
        phases=(Phase.generate, Phase.target, Phase.shrink),
        database=None,
        deadline=None,
        derandomize=False,
        backend="hypothesis",
        verbosity=Verbosity.quiet,
        print_blob=False,
        report_multiple_bugs=False,
        suppress_health_check=list(HealthCheck),
    )

    def claim_holds(example: Example) -> None:
        if not failures:
            tried.add(example)
        if attack.breaks(example):
            failures.append(example)
            raise _Broken
        if not failures and (score := attack.score(example)) is not None:
            hypothesis.target(score)

    with _isolated(), suppress(_Broken):
        hypothesis.seed(effort.seed)(settings(hypothesis.given(strategy)(claim_holds)))()
    return failures


@contextmanager
def _isolated() -> Iterator[None]:
    """Keep a search apart from the process around it. Hypothesis's public interface cannot, hence three private names.

    It mixes the constants of all imported local modules into its draws, and caches them under ./.hypothesis. That would
    leave files behind, and make a seed's meaning depend on the imports. No setting turns it off, and another backend
    would have to replace all its generators. It also refuses to run inside another property test, where users may well
    call an attack, and only the outer test's settings can allow that.
    """
    with (
        _ONE_AT_A_TIME,
        patch.object(providers, "_get_local_constants", Constants),
        patch.object(providers, "CONSTANTS_CACHE", LRUCache(1024)),
        control._current_build_context.with_value(None),
    ):
        yield
