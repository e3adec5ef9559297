"""One generated spec with its results, and the comparison of its figures with those of a changed copy."""

import copy
import math

import ra_dsl
from laws.data import write_data
from ra_dsl.compiler.figures import figure_of
from ra_dsl.compiler.future import adjustment_at
from ra_dsl.compiler.graph import BASES, Graph

# A long run makes some 200,000 comparisons, and each error is estimated from 128 batches. By Student's t,
# the chance that any of them passes six standard errors is then under 1%.
STANDARD_ERRORS = 6
# Figures that are called exact come from searches and quadrature, which keep eight digits of the amounts.
ROUNDING = 1e-8
# Through this figure, every method looks at the run-off.
LATER = "ra after a year"


class Broken(AssertionError):
    """A law does not hold."""


def _shown(figure):
    return f"{figure.value:.10g} ± {figure.error:.3g}"


class Outcome:
    """The figures of one spec. With `sharing`, what two specs have in common is worked out once."""

    def __init__(self, root, folder, scale=1, sharing=None):
        self.text = root.text(scale)
        path = write_data(folder, scale) / "spec.ra"
        path.write_text(self.text, encoding="utf-8")
        self.spec = ra_dsl.load(path)
        self.graph = Graph(self.spec.graph.entity, sharing.graph.evaluate) if sharing else self.spec.graph

    def figure(self, path, basis, name):
        with self.spec.running(threads=1):
            if name == LATER:
                with self.graph.blaming(path):
                    return self.graph.evaluate(adjustment_at(self.graph.unit(path), basis, 1).ra())
            return figure_of(self.graph, path, basis, name)


class Trial:
    def __init__(self, root, folder):
        self.root, self._folder = root, folder
        self.before = Outcome(root, folder)
        self.results = self.before.spec.run(threads=1)
        self.after = None
        self.comparisons = 0
        # Whether a simulated RA lay within 1.96 errors of a better figure; None if that was not tried.
        self.covered = None

    def copy(self):
        return copy.deepcopy(self.root)

    def paths(self, suits=lambda unit: True):
        return [path for path, unit in self.root.walk() if suits(unit)]

    def result(self, path):
        return self.results[".".join(path) or "total"]

    def size(self, path):
        """The size of the amounts that a unit's figures are differences of."""
        return sum(
            unit.size + abs(self.result(inner).mean) + abs(self.result(inner).ra)
            for inner, unit in self.root.at(path).walk(path)
        )

    def changed(self, root, scale=1):
        self.after = Outcome(root, self._folder, scale, self.before)
        return self.after

    def require(self, holds, message):
        self.comparisons += 1
        if not holds:
            raise Broken(message)

    def agree(self, what, first, second, size, slack=0.0):
        """Two figures must be the same, but for their stated errors."""
        # The errors of figures from different scenarios do not cancel, whatever their batches.
        noise = math.hypot(first.standard_error, second.standard_error)
        allowed = STANDARD_ERRORS * noise + first.bound + second.bound + ROUNDING * size + slack
        self.require(
            abs(first.value - second.value) <= allowed,
            f"{what}: {_shown(first)} against {_shown(second)}",
        )

    def _blend_error(self):
        """A stated amount runs off by the children's means, and its RA's error leaves theirs out."""
        if not any("$" in unit.settings.get("method", "") for _, unit in self.root.walk()):
            return 0.0
        leaves = [self.result(path) for path in self.paths(lambda unit: not unit.children)]
        return STANDARD_ERRORS * max(leaf.mean_error / abs(leaf.mean or math.inf) for leaf in leaves)

    def unchanged(
        self, paths=None, bases=BASES, names=("mean", "ra", LATER), moved=None, factor=1, slack=0.0
    ):
        """The changed spec's figures must be `factor` times these. `moved` gives a unit's new path."""
        for path in self.paths() if paths is None else paths:
            for basis in bases:
                for name in names:
                    first = self.before.figure(path, basis, name) * factor
                    second = self.after.figure(moved(path) if moved else path, basis, name)
                    size = self.size(() if name == "allocated_ra" else path) * max(factor, 1e-3)
                    what = f"the {basis} {name} of {'.'.join(path) or 'total'}"
                    self.agree(
                        what, first, second, size, slack * size + self._blend_error() * abs(first.value)
                    )
