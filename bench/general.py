"""The local polynomial against SciPy and NumPy, and the put against QuantLib's Monte Carlo."""

import math
from itertools import combinations_with_replacement

import numpy as np
import QuantLib as ql
from scipy.spatial import cKDTree
from threadpoolctl import threadpool_limits

import tp2
from bench.measure import best_times, peak_gigabytes, show
from tp2._core.general import local_polynomial
from tp2._core.machine import thread_count
from tp2.pricing.general.local import Local
from tp2.validation.general import black_scholes

NODES, QUERIES = 1024, 2**15
CHUNK = 512  # queries whose arrays stay in the cache


def with_scipy(points, values, queries, degree, neighbours, threads):
    """A k-d tree, and the normal equations solved in batches."""
    found = cKDTree(points).query(queries.T, neighbours, workers=threads)[1]
    columns = np.ascontiguousarray(points.T)
    terms = [
        term
        for order in range(degree + 1)
        for term in combinations_with_replacement(range(len(columns)), order)
    ]
    design, estimates = np.ones((len(terms) + 1, CHUNK, neighbours)), np.empty(len(found))
    for first in range(0, len(found), CHUNK):
        chunk = slice(first, first + CHUNK)
        offsets = columns.take(found[chunk], axis=1) - queries[:, chunk, None]
        for row, term in enumerate(terms[1:], 1):
            np.multiply(design[terms.index(term[:-1])], offsets[term[-1]], out=design[row])
        design[-1] = values.take(found[chunk])
        sums = design[:-1].transpose(1, 0, 2) @ design.transpose(1, 2, 0)
        estimates[chunk] = np.linalg.solve(sums[..., :-1], sums[..., -1:])[:, 0, 0]
    return estimates


def with_kernel(points, values, queries, degree, neighbours, threads):
    scale, estimates = np.ones(len(queries)), np.empty((1, queries.shape[1]))
    kernel = local_polynomial.LocalPolynomial(
        points, values, scale, degree, neighbours, False, threads
    )
    local_polynomial.estimate([kernel], queries[None, None], estimates[None], threads)
    return estimates[0]


def compare_estimators(components, threads):
    rng = np.random.default_rng(0)
    points = rng.standard_normal((NODES, components))
    values, queries = np.exp(points.mean(axis=1)), rng.standard_normal((components, QUERIES))
    given = (points, values, queries, *Local(piecewise=False).shape(NODES, components), threads)
    assert np.quantile(np.abs(with_kernel(*given) - with_scipy(*given)), 0.99) < 1e-8
    ours, theirs = best_times(lambda: with_kernel(*given), lambda: with_scipy(*given), repeats=3)
    show(
        f"SciPy / local polynomial, {components} components, {threads} thread(s)",
        theirs / ours,
        at_least=5,
        detail=f"{1e6 * theirs / QUERIES:.2f} and {1e6 * ours / QUERIES:.2f} us an estimate",
    )


def quantlib_put(put, steps, samples):
    """The price and standard error from mirrored pairs of pseudo-random paths."""
    today, days = ql.Settings.instance().evaluationDate, ql.Actual365Fixed()
    process = ql.BlackScholesProcess(
        ql.QuoteHandle(ql.SimpleQuote(put.spot)),
        ql.YieldTermStructureHandle(ql.FlatForward(today, put.rate, days)),
        ql.BlackVolTermStructureHandle(
            ql.BlackConstantVol(today, ql.NullCalendar(), put.volatility, days)
        ),
    )
    option = ql.VanillaOption(
        ql.PlainVanillaPayoff(ql.Option.Put, put.strike),
        ql.EuropeanExercise(today + round(365 * put.term)),
    )
    option.setPricingEngine(
        ql.MCEuropeanEngine(
            process, "pr", timeSteps=steps, antitheticVariate=True, requiredSamples=samples, seed=1
        )
    )
    return option.NPV(), option.errorEstimate()


def compare_puts():
    """QuantLib's time is scaled, by the square-root law, to tp2's whole error."""
    put = tp2.examples.european_put()
    pricer = tp2.ModelPricer(put, threads=1)
    result = pricer.run()
    error = math.hypot(result.price - black_scholes(put)[0], result.standard_error)
    (ours,) = best_times(pricer.run, repeats=2)
    show(
        "The put's error against Black-Scholes, % of its price",
        100 * error / result.price,
        at_most=1,
        detail=f"standard error {100 * result.standard_error / result.price:.4f}%; {ours:.2f} s",
    )
    for steps, samples in ((put.steps, 50_000), (1, 1_000_000)):
        (seconds,) = best_times(lambda n=(steps, samples): quantlib_put(put, *n), repeats=2)
        theirs = seconds * (quantlib_put(put, steps, samples)[1] / error) ** 2
        show(
            f"QuantLib at {steps} step(s) / tp2 at 100, at that error, 1 thread",
            theirs / ours,
            detail=f"{theirs:.1f} s, scaled from {samples:,} pairs",
        )


def main():
    for threads in sorted({1, thread_count()}):
        with threadpool_limits(threads, "blas"):
            for components in (1, 2, 3, 5):
                compare_estimators(components, threads)
    compare_puts()
    code = "import tp2\ntp2.ModelPricer(tp2.examples.european_put()).run()"
    show("Peak memory of the put, GB", peak_gigabytes(code))


if __name__ == "__main__":
    main()
