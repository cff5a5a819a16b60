"""Why the search for a family has damped steps of its own: its time and its step, beside those with the shared loop."""

from dataclasses import replace
from functools import lru_cache
from unittest.mock import patch

import numpy as np

import rkdesign
from rkdesign.design.choose import choose
from rkdesign.design.methods.coupled import exchange
from rkdesign.design.methods.coupled.descent import Descent
from rkdesign.design.outcome import Start
from rkdesign.design.pose.problem import pose
from rkdesign.design.spec import make_spec
from rkdesign.numerics.projection import FULL, levenberg_marquardt
from tests.benchmarks.report import Row
from tests.benchmarks.timing import timed

ROWS = 200
"""The shared loop needs a fixed number of residuals. These are the largest, and 0 where a constraint holds."""


class SharedDescent(Descent):
    def run(self, constraints, pull, trials):
        self._nominal = self.step

        @lru_cache(2)
        def evaluated(unknowns):
            x, step = self.conditions.project(np.array(unknowns[:-1])), np.exp(unknowns[-1])
            if x is None:
                return None, step, [], np.full(ROWS, np.inf)
            found = [item.residuals(self._point(x, step)) for item in constraints]
            return x, step, found, np.append(self._values(found, x, step, pull), np.zeros(ROWS))

        def hinges(unknowns):
            return np.maximum(np.sort(evaluated(tuple(unknowns))[3])[-ROWS:], 0)

        def linearise(unknowns):
            self.x, self.step, found, values = evaluated(tuple(unknowns))
            jacobian = np.pad(self._linearised(found, pull)[0], ((0, ROWS), (0, 0)))
            return hinges(unknowns), (jacobian * (values > 0)[:, None])[np.argsort(values)[-ROWS:]]

        first, accuracy = np.append(self.x, np.log(self.step)), replace(FULL, tolerance=1e-6, corrections=0)
        last, _ = levenberg_marquardt(linearise, first, accuracy, trials, hinges, balanced=False)
        self.x, self.step, found, _ = evaluated(tuple(last))
        return [float(part.values.max(initial=-np.inf)) for part in found]


def kept_share(method):
    solution = method.run(Start("starts", 0))
    return 0 if solution.violated else solution.figure / method.target


def rows(quick):
    for members, order, spectrum in [("3,6", 2, "dg1")] if quick else [("6,12,24", 3, "dg3"), ("8,16", 4, "dg3")]:
        spec = make_spec({"kind": "multirate", "members": members, "order": order, "spectrum": spectrum})
        method = choose(pose(spec, rkdesign.load_spectrum(spectrum)))
        seconds, ours = timed(kept_share, method)
        with patch.object(exchange, "Descent", SharedDescent):
            shared_seconds, theirs = timed(kept_share, method)
        yield Row(
            f"one start for members {members} at order {order} on `{spectrum}`",
            seconds,
            "the shared Levenberg-Marquardt loop",
            shared_seconds,
            f"{ours:.3f} of the best step, beside {theirs:.3f}",
        )
