"""Speed and memory of the scenario models and the simulator: python -m bench.alm

The ratios to NumPy and pyesg are all on one thread.
"""

import numpy as np
import pyesg
from threadpoolctl import threadpool_limits

from bench import alm_numpy
from bench.measure import best_times, peak_gigabytes, show
from tp2 import alm, examples
from tp2._core import vector
from tp2._core.alm import scenarios
from tp2.economy.scenarios.model import blank_paths

PATHS, YEARS = 100_000, 60
RATES = alm.BlackKarasinski(rate_mean=0.045, inflation=0.02)
WILKIE = alm.Wilkie.published(inflation_share=0.6)
OWED = examples.bolviken_fund().liabilities(indexed=True)
STRATEGY = alm.Strategy(
    "mixed", equity=0.5, bonds=0.3, costs=0.001, matching=alm.Matching(20, share=0.5)
)
ASSETS = 33e9
MILLION = """
from dataclasses import replace
from tp2 import alm, examples
from bench.alm import ASSETS, OWED, STRATEGY, WILKIE
three = [replace(STRATEGY, name=str(share), equity=share) for share in (0.2, 0.4, 0.6)]
alm.simulate(WILKIE, OWED, three, ASSETS, 60, 1_000_000)
"""


def pyesg_scenarios():
    """The three processes of `RATES`: short rate, inflation and equity."""
    rate = pyesg.BlackKarasinskiProcess(mu=np.log(0.045), sigma=0.25, theta=0.3)
    inflation = pyesg.OrnsteinUhlenbeckProcess(mu=0.02, sigma=0.01, theta=0.42)
    equity = pyesg.GeometricBrownianMotion(mu=0.1, sigma=0.25)
    for process, start in ((rate, 0.045), (inflation, 0.02), (equity, 1.0)):
        process.scenarios(start, 1.0, PATHS, YEARS, random_state=0)


def same_shocks(first, paths, count):
    out, stream = blank_paths(count, paths, YEARS, 0, first, 1)
    scenarios.normals(out, stream)
    return iter(out.transpose(1, 0, 2)[1:]).__next__


def ours(threads, paths=PATHS):
    return alm.simulate(WILKIE, OWED, STRATEGY, ASSETS, YEARS, paths, threads=threads)


def theirs(shocks, paths=PATHS):
    return alm_numpy.simulate(WILKIE, OWED.indexed, STRATEGY, ASSETS, YEARS, paths, shocks)


def gap_to_baseline(paths=2000):
    """The largest relative difference in the quantiles, when both are given the same shocks."""
    found = ours(1, paths)["mixed"].funding_level.quantiles
    baseline = theirs(same_shocks, paths)["funding"]["quantiles"]
    return np.abs(np.array([yearly.values for yearly in found.values()]).T / baseline - 1).max()


def ratio(name, slow, fast, at_least=None):
    show(name, slow / fast, at_least=at_least, detail=f"{slow:.3f} s against {fast:.3f} s")


def economies():
    shocks = alm_numpy.numpy_shocks(0)
    fast, plain, slow, fast_wilkie, plain_wilkie = best_times(
        lambda: RATES.scenarios(PATHS, YEARS, threads=1),
        lambda: alm_numpy.black_karasinski(RATES, PATHS, YEARS, shocks(0, PATHS, 3)),
        pyesg_scenarios,
        lambda: WILKIE.scenarios(PATHS, YEARS, threads=1),
        lambda: alm_numpy.wilkie(WILKIE, PATHS, YEARS, shocks(0, PATHS, 5)),
        repeats=2,
    )
    ratio("100,000 Black-Karasinski scenarios of 60 years: times pyesg", slow, fast, 8)
    ratio("The same: times NumPy", plain, fast, 2)
    ratio("100,000 Wilkie scenarios of 60 years: times NumPy", plain_wilkie, fast_wilkie, 2)


def simulator():
    show("Largest relative gap to the NumPy simulator", gap_to_baseline(), at_most=1e-9)
    (plain,) = best_times(lambda: theirs(alm_numpy.numpy_shocks(0)), repeats=2)
    one, two = best_times(lambda: ours(1), lambda: ours(2), repeats=7)
    ratio("Simulator, 100,000 paths of 60 years: times NumPy", plain, one, 10)
    ratio("The same on two threads: times one", one, two, 1.8)
    show("Two threads give the same bits (1 is yes)", ours(1) == ours(2), at_least=1)


def main():
    print(f"Instructions: {vector.path()}")
    with threadpool_limits(1, "blas"):
        economies()
        simulator()
    peak = peak_gigabytes(MILLION)
    show("A million paths of 60 years, three strategies: GB", peak, at_most=1)


if __name__ == "__main__":
    main()
