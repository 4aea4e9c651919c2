"""A plain function in the style of published ones: it prints, and draws from global generators."""

import random

import numpy


def swarm(objf, lb, ub, dim, PopSize, iters, step=0.3):
    x = numpy.random.uniform(lb, ub, (PopSize, dim))
    best, best_score = x[0], float("inf")
    for t in range(iters):
        for point in x:
            if (score := objf(point)) < best_score:
                best, best_score = point.copy(), score
        reach = step * (1 - t / iters) * random.random() * (ub - lb)
        x = numpy.clip(best + reach * numpy.random.randn(PopSize, dim), lb, ub)
        print("At iteration", t, "the best of", objf.__name__, "is", best_score)
    return best
