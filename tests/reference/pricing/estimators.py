"""Estimating a value at a new state from the nodes: weighted averaging, and regression."""

import math
from statistics import correlation, fmean, pstdev

from tests.reference.pricing.algebra import dot, nonnegative_minimum, solve


def metric(R, *, repaired=False):
    R = [[1.001 if a == b else entry for b, entry in enumerate(row)] for a, row in enumerate(R)]
    return (nonnegative_minimum if repaired else solve)(R, [1.0] * len(R))


def averaging(nodes, values, E, n=2, *, repaired=False):
    """The estimator. Nodes that tie for the last places, or at distance zero, share equally."""
    components = dict(enumerate(zip(*nodes, strict=True)))
    varying = {d: x for d, x in components.items() if max(x) - min(x) > 1e-12 * max(map(abs, x))}
    R = [[correlation(x, y) for y in varying.values()] for x in varying.values()]
    factors = {}
    for (d, x), r in zip(varying.items(), metric(R, repaired=repaired), strict=True):
        mean = fmean(x)
        factors[d] = r / (math.fsum(abs(value - mean) ** n for value in x) / (len(x) - 1))

    def estimate(x):
        distances = [
            math.fsum(factor * abs(x[d] - node[d]) ** n for d, factor in factors.items())
            for node in nodes
        ]
        if 0 in distances:
            return fmean(v for v, distance in zip(values, distances, strict=True) if distance == 0)
        w = [1 / distance for distance in distances]
        cut = sorted(w, reverse=True)[E - 1]
        share = (E - sum(weight > cut for weight in w)) / w.count(cut)
        w = [weight if weight > cut else share * weight if weight == cut else 0 for weight in w]
        return dot(w, values) / math.fsum(w)

    return estimate


def regression(nodes, values, *, curved, prior=0.0, weights=None):
    """Ridge regression on standardised features. No estimate strays from the values' range by
    more than twice its width. With weights, it is shifted by what it misses at a node left out."""
    shape = [(fmean(x), pstdev(x)) for x in zip(*nodes, strict=True)]
    shape = {d: (mean, sd) for d, (mean, sd) in enumerate(shape) if sd > 1e-9 * abs(mean) + 1e-14}

    def terms(x):
        z = [(x[d] - mean) / sd for d, (mean, sd) in shape.items()]
        return [1.0, *z, *(a * b for i, a in enumerate(z) for b in z[i:] if curved)]

    columns, level = list(zip(*map(terms, nodes), strict=True)), fmean(values)
    shifted = weights and any(weights)
    weights = weights if shifted else [1.0] * len(nodes)
    scale = 1 / fmean(weights)
    weighted = [[scale * w * x for w, x in zip(weights, a, strict=True)] for a in columns]
    gram = [[dot(a, b) for b in columns] for a in weighted]
    for a in range(1, len(gram)):
        gram[a][a] += 1e-6 * len(nodes) + prior * (a > len(shape))
    beta = solve(gram, [dot(a, [value - level for value in values]) for a in weighted])
    if shifted:
        missed = [
            (value - level - dot(beta, x)) / max(1 - scale * w * dot(x, solve(gram, x)), 0.07)
            for x, value, w in zip(map(terms, nodes), values, weights, strict=True)
        ]
        level += fmean(missed, weights)
    width = max(values) - min(values)
    low, high = min(values) - 2 * width, max(values) + 2 * width
    return lambda x: min(max(level + dot(beta, terms(x)), low), high)
