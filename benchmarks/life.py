"""Times the whole Solvency II life set on made-up policies, beside a plain loop.

    python benchmarks/life.py [--whole-process]

Times are CPU times. Exits 1 if the engine and the loop disagree, or if the engine has regressed: it takes
1 GB, is under 50 times as fast as the loop, or takes over 12 times as long for ten times the policies.
`--whole-process` also times `ra run` on a CSV file of the same million policies.
"""

import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path

import numpy as np

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))

from engine.life import by_loops
from engine.life.books import LAST_AGE, basis_of, made_up_rates
from ra_engine.life.basis import solvency2_set
from ra_engine.life.book import book_of
from ra_engine.life.flows import best_estimates
from ra_engine.life.policies import THROUGHOUT, Policies, Product
from ra_engine.life.projection import projected
from ra_engine.life.revaluation import stress_effects

ASSUMED = by_loops.Assumptions(
    made_up_rates().tolist(), [0.02] * 50, [0.1, 0.08, 0.05], [0.03, 0.0], 40.0, 0.02, 0.015, boundary=50
)
SPEC = """ra 1
method = var(80%)
discount = 2%
portfolio life {
  projection {
    policies = table("policies.csv")  mortality = life_table("mortality.csv")  boundary = 50
    lapse = [10%, 8%, 5%]  surrender_charge = [3%, 0%]  expense = 40  inflation = 2%  credited_rate = 1.5%
  }
  correlation = solvency2_life
"""
LOOPED = 2_000


def made_up_policies(size: int) -> Policies:
    generator = np.random.default_rng(1)
    product, age = generator.integers(0, len(Product), size), generator.integers(20, 71, size)
    benefit = generator.lognormal(10, 0.7, size).round()
    return Policies(
        product=product,
        sex=generator.integers(0, 2, size),
        age=age,
        duration=generator.integers(0, 10, size),
        term=np.where(product == Product.WHOLE_LIFE, LAST_AGE + 1 - age, generator.integers(1, 51, size)),
        premium_term=np.full(size, THROUGHOUT),
        deferral=np.zeros(size, np.intp),
        benefit=benefit,
        premium=(benefit * generator.uniform(0, 0.05, size)).round(),
        account=benefit * (product == Product.SAVINGS),
        surrender_value=(benefit * 0.2 * (product == Product.ENDOWMENT)).round(),
        count=np.ones(size),
    )


def by_engine(policies: Policies) -> list[float]:
    """This gives the stresses at every future date as well; the loop gives only today's."""
    book = book_of(policies, basis_of(ASSUMED))
    effects = stress_effects(book, [solvency2_set()[name] for name in by_loops.SOLVENCY2])
    return [best_estimates(projected(book), book.basis.discount)[0], *effects[:, 0]]


def columns_of(policies: Policies) -> dict[str, list[object]]:
    columns = {each.name: getattr(policies, each.name).tolist() for each in fields(Policies)}
    return columns | {"product": [Product(each).name.lower() for each in columns["product"]]}


def timed(work: Callable[[], list[float]]) -> tuple[float, list[float]]:
    best = np.inf
    for _ in range(3):
        start, result = time.process_time(), work()
        best = min(best, time.process_time() - start)
    return best, result


def whole_process(policies: Policies) -> bool:
    import polars

    with tempfile.TemporaryDirectory() as name:
        folder, rates = Path(name), made_up_rates()[:, 0, : LAST_AGE + 1]
        frame = polars.DataFrame(columns_of(policies)).drop("premium_term", "deferral")
        frame.with_columns(polars.col("sex").replace_strict({0: "M", 1: "F"})).write_csv(
            folder / "policies.csv"
        )
        table = {"age": range(LAST_AGE + 1), "male": rates[0], "female": rates[1]}
        polars.DataFrame(table).write_csv(folder / "mortality.csv")
        risks = ("mortality", "longevity", "expense", "lapse", "catastrophe")
        drivers = "".join(f"driver {risk} {{ loss = solvency2({risk}) }}\n" for risk in risks)
        (folder / "spec.ra").write_text(SPEC + drivers + "}")
        # A child's peak starts from its parent's, so the child reports its own.
        code = (
            "import sys, time, ra_dsl; ra_dsl.load(sys.argv[1]).run(); "
            "peak = next(line for line in open('/proc/self/status') if 'VmHWM' in line).split()[1]; "
            "print(time.process_time(), int(peak) / 1024)"
        )
        seconds, peak = map(
            float, subprocess.check_output([sys.executable, "-c", code, folder / "spec.ra"]).split()
        )
    print(f"from a CSV file: {seconds:.1f} s, peak {peak:.0f} MB")
    return peak < 1000


def main() -> int:
    small, large = made_up_policies(100_000), made_up_policies(1_000_000)
    sample = small.take(np.arange(LOOPED))
    columns = columns_of(sample)
    rows = [
        by_loops.Policy(**dict(zip(columns, row, strict=True))) for row in zip(*columns.values(), strict=True)
    ]

    def by_loop() -> list[float]:
        best, rises = by_loops.rises(rows, ASSUMED, list(by_loops.SOLVENCY2.values()))
        return [best, *rises]

    loop, expected = timed(by_loop)
    gap = float(np.abs(np.array(by_engine(sample)) / expected - 1).max())
    tenth, whole = timed(lambda: by_engine(small))[0], timed(lambda: by_engine(large))[0]
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    speed = (loop / LOOPED) / (whole / len(large))
    print(f"plain loop: {loop / LOOPED * 1e6:.0f} µs a policy; largest relative gap to the engine {gap:.1e}")
    print(f"100,000 policies: {tenth:.2f} s")
    print(f"1,000,000 policies: {whole:.2f} s, {whole / tenth:.1f} times that, peak {peak:.0f} MB")
    print(f"{speed:.0f} times less time a policy than the loop")
    met = gap < 1e-10 and speed >= 50 and whole <= 12 * tenth and peak < 1000
    return int(not (("--whole-process" not in sys.argv or whole_process(large)) and met))


if __name__ == "__main__":
    sys.exit(main())
