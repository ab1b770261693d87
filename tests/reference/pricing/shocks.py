"""Normal shocks from 32-bit binary fractions, and the weighted, mirrored secondary points."""

import math
from statistics import NormalDist

import mpmath

from tests.reference.pricing.algebra import dot, least_squares


def normal(digits):
    """The quantile at the middle of the fraction's cell."""
    with mpmath.workdps(30):
        return float(mpmath.sqrt(2) * mpmath.erfinv(mpmath.mpf(2 * digits + 1) / 2**32 - 1))


def digits_of(shock):
    return round(NormalDist().cdf(shock) * 2**32 - 0.5)


def matched(points, stretch, bent=0):
    """Half of a mirrored sample and its weights, from plain normal points (a row a point).

    The first dimension is moved to its upper half. The leading ones are widened, and weighted
    back by the ratio of the densities. Each dimension is then the scaled residual of its
    regression on the leading ones before it, and on the cubics in neighbours among the `bent`.
    """
    lead, unit = len(stretch), NormalDist()
    points = [[normal(2**31 + digits_of(first) // 2), *rest] for first, *rest in points]
    points = [[*(s * z for s, z in zip(stretch, p, strict=False)), *p[lead:]] for p in points]
    w = [
        math.prod(unit.pdf(z) / NormalDist(0, s).pdf(z) for s, z in zip(stretch, p, strict=False))
        for p in points
    ]
    w = [weight / math.fsum(w) for weight in w]

    def weighted(x):
        return [math.sqrt(weight) * value for weight, value in zip(w, x, strict=True)]

    white, terms = [], []
    for d, x in enumerate(zip(*points, strict=True)):
        beta, size = least_squares([*map(weighted, terms)], weighted(x))
        white.append([(z - dot(beta, [term[j] for term in terms])) / size for j, z in enumerate(x)])
        if d < lead:
            terms.append(white[d])
        if d < bent:
            pairs = list(zip(white[d], white[d - 1], strict=True))
            terms += [[a ** (3 - n) * b**n for a, b in pairs] for n in range(3 if d else 1)]
    return list(zip(*white, strict=True)), [weight / 2 for weight in w]
