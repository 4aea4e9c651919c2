"""A Gaussian process of the score, which sees through the luck of single trials.

Optuna's own Gaussian-process sampler needs PyTorch, so this one comes from scikit-learn.
"""

import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np
from scipy import stats
from sklearn.gaussian_process import GaussianProcessRegressor
from sklearn.gaussian_process.kernels import ConstantKernel, Matern, WhiteKernel
from threadpoolctl import threadpool_limits

from workbench.contracts.arrays import Array
from workbench.contracts.parameters import Parameter
from workbench.tuning.outcome import Trial
from workbench.tuning.scoring import WORST
from workbench.tuning.space import params_at, position

#: A fit takes time as the cube of the trials.
MOST_TRIALS = 200
_CANDIDATES, _PARENTS = 400, 5


class Surrogate:
    def __init__(self, space: list[Parameter], trials: list[Trial]) -> None:
        self._space = space
        self._shares = self._shares_of([trial.params for trial in trials])
        scores = [WORST if trial.score is None else trial.score for trial in trials]
        # Normal scores of the ranks: near the optimum, scores differ only in late digits.
        ranked = stats.norm.ppf((stats.rankdata(scores) - 0.5) / len(scores))
        features = self._features(self._shares)
        smooth = Matern(np.full(features.shape[1], 0.5), (0.08, 8), nu=2.5)
        kernel = ConstantKernel(1, (0.2, 5)) * smooth + WhiteKernel(0.1, (1e-3, 1))
        noise = np.array([0.1 / max(len(trial.scores), 1) for trial in trials])
        with threadpool_limits(1), warnings.catch_warnings(action="ignore"):
            self._process = GaussianProcessRegressor(kernel, alpha=noise).fit(features, ranked)

    def expected(self, params: list[dict[str, Any]]) -> Array:
        """Lower is better."""
        return self._predict(self._shares_of(params))[0]

    def proposals(self, pending: list[dict[str, Any]], seed: int) -> Iterator[dict[str, Any]]:
        """Points in the order of their expected improvement, kept away from the pending ones."""
        rng, known = np.random.default_rng(seed), self._predict(self._shares)[0]
        parents = self._shares[rng.choice(known.argsort(kind="stable")[:_PARENTS], _CANDIDATES)]
        steps = rng.choice([0.03, 0.1, 0.25], (_CANDIDATES, 1)) * rng.standard_normal(parents.shape)
        shares = np.vstack([(parents + steps).clip(0, 1), rng.random(parents.shape)])
        mean, spread = self._predict(shares)
        lead = (known.min() - mean) / spread
        gain = spread * (lead * stats.norm.cdf(lead) + stats.norm.pdf(lead))
        if pending:
            taken = self._features(self._shares_of(pending))
            likeness = self._process.kernel_.k1.k2(self._features(shares), taken)
            gain *= (1 - 0.9 * likeness**4).prod(axis=1)
        for row in shares[(-gain).argsort(kind="stable")].tolist():
            yield params_at(self._space, row)

    def _predict(self, shares: Array) -> tuple[Array, Array]:
        with threadpool_limits(1):
            mean, spread = self._process.predict(self._features(shares), return_std=True)
        # Without the noise of a single trial, which no further trial can reduce.
        return mean, np.sqrt((spread**2 - self._process.kernel_.k2.noise_level).clip(1e-9))

    def _shares_of(self, points: list[dict[str, Any]]) -> Array:
        return np.array([[position(one, at[one.name]) for one in self._space] for at in points])

    def _features(self, shares: Array) -> Array:
        """Choices have no order, so each gets a column of its own."""
        columns = []
        for one, share in zip(self._space, shares.T, strict=True):
            count = len(one.choices or ())
            chosen = np.minimum((share * count).astype(int), count - 1)
            columns.append(np.eye(count)[chosen] / 2 if count else share[:, None])
        return np.hstack(columns)
