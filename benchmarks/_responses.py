"""Simulated responses whose information about the stimulus is known.

A `Model` is a table of p(response | stimulus), and its information is exact. A
`Population` has too many responses for a table, so its information is averaged over
simulated trials, from the exact probability of each.
"""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import stats
from scipy.special import logsumexp, softmax


@dataclass(frozen=True)
class Model:
    """The probability of each response to each stimulus."""

    responses: NDArray
    chances: NDArray[np.float64]

    @property
    def bits(self) -> float:
        """The exact information, for equally likely stimuli."""
        noise = stats.entropy(self.chances, base=2, axis=1).mean()
        return float(stats.entropy(self.chances.mean(axis=0), base=2) - noise)

    def draw(self, repeats: int, rng: np.random.Generator) -> tuple[NDArray, NDArray]:
        """Present each stimulus `repeats` times, in random order."""
        drawn = [rng.choice(row.size, repeats, p=row) for row in self.chances]
        order = rng.permutation(repeats * len(drawn))
        return order // repeats, self.responses[np.concatenate(drawn)[order]]


@dataclass(frozen=True)
class Population:
    """Columns that are independent once the stimulus and a hidden state are given.

    `parameters` is indexed (state, stimulus, column), and `family` turns it into a
    SciPy distribution. The states are equally likely, and correlate the columns.
    Stimulus k is presented `shares[k]` times in each repeat. `recode` is applied to
    the responses, and must be invertible, so that it leaves the information unchanged.
    """

    family: Callable[[NDArray], Any]
    parameters: NDArray
    shares: tuple[int, ...] | None = None
    recode: Callable[[NDArray], NDArray] = np.asarray

    @property
    def _one_repeat(self) -> NDArray:
        return np.repeat(np.arange(self.parameters.shape[1]), self.shares or 1)

    def _trials(self, repeats: int, rng: np.random.Generator) -> tuple[Any, Any]:
        stimulus = rng.permutation(np.tile(self._one_repeat, repeats))
        state = rng.integers(len(self.parameters), size=stimulus.size)
        distribution = self.family(self.parameters[state, stimulus])
        return stimulus, distribution.rvs(random_state=rng)

    @cached_property
    def bits(self) -> float:
        """The information, with a standard error of about 0.003 bits."""
        prior = np.bincount(self._one_repeat) / self._one_repeat.size
        repeats = 40_000 // self._one_repeat.size
        _, response = self._trials(repeats, np.random.default_rng(0))
        distribution = self.family(self.parameters[:, :, None])
        continuous = isinstance(distribution.dist, stats.rv_continuous)
        log_p = distribution.logpdf if continuous else distribution.logpmf
        uncertainty = []
        for part in np.array_split(response, 40):
            likelihood = logsumexp(log_p(part).sum(axis=-1), axis=0)
            posterior = softmax(likelihood + np.log(prior)[:, None], axis=0)
            uncertainty.append(stats.entropy(posterior, base=2).mean())
        return float(stats.entropy(prior, base=2) - np.mean(uncertainty))

    def draw(self, repeats: int, rng: np.random.Generator) -> tuple[NDArray, NDArray]:
        """Present the rarest stimulus `repeats` times, in random order."""
        stimulus, response = self._trials(repeats, rng)
        return stimulus, self.recode(response)


def poisson(means: Any, gains: tuple[float, ...] = (1,), **options: Any) -> Population:
    """Poisson counts, with `means` indexed (stimulus, column) and a shared gain."""
    by_column = np.reshape(means, (len(means), -1))
    return Population(stats.poisson, np.multiply.outer(gains, by_column), **options)


def latency_code(
    n_bins: int, spikes: float, spacing: float, jitter: float, background: float = 0
) -> NDArray[np.float64]:
    """Mean counts in the bins of 120 ms, for four stimuli that differ in latency."""
    latency = 0.06 + spacing * (np.arange(4)[:, None] - 1.5)
    edges = np.linspace(0, 0.12, n_bins + 1)
    evoked = spikes * np.diff(stats.norm.cdf(edges, latency, jitter))
    return evoked + background / n_bins + 1e-12


def counts(means: NDArray, fano: float = 1) -> Model:
    """Poisson counts, or negative binomial ones if `fano` is above 1."""
    values, mean = np.arange(400), np.asarray(means)[:, None]
    if fano == 1:
        chances = stats.poisson.pmf(values, mean)
    else:
        chances = stats.nbinom.pmf(values, mean / (fano - 1), 1 / fano)
    return Model(values, chances / chances.sum(axis=1, keepdims=True))


def words(
    firing: NDArray, shared: float | NDArray = 0, coupling: NDArray | None = None
) -> Model:
    """Binary cells, which fire with about these chances, indexed (stimulus, cell).

    `shared` is the SD of a common input to all their log-odds, for each stimulus or
    for all. `coupling` holds Ising couplings between pairs of cells.
    """
    patterns = np.array(list(np.ndindex((2,) * firing.shape[1])))
    energy = np.log(firing / (1 - firing)) @ patterns.T
    if coupling is not None:
        spins = patterns - firing.mean()
        energy = energy + np.sum(spins @ np.triu(coupling, 1) * spins, axis=1)
    inputs, weights = np.polynomial.hermite_e.hermegauss(15)
    drive = np.reshape(shared, (-1, 1)) * patterns.sum(axis=1)
    states = [softmax(energy + value * drive, axis=1) for value in inputs]
    return Model(patterns, np.average(states, axis=0, weights=weights))


def cosine(n_cells: int, mean: float, depth: float) -> NDArray[np.float64]:
    """Firing chances for four stimuli, with the cells' preferences evenly spread."""
    angle = np.arange(4)[:, None] / 4 - np.arange(n_cells) / n_cells
    return mean + depth * np.cos(2 * np.pi * angle)


def count_models() -> dict[str, Model]:
    """One cell and eight stimuli."""
    bump = np.exp(2 * (np.cos(2 * np.pi * np.arange(8) / 8) - 1))
    return {
        "untuned, 5 spikes": counts(np.full(8, 5.0)),
        "untuned, 40 spikes": counts(np.full(8, 40.0)),
        "sparse bump, 0.1 to 1.5": counts(0.1 + 1.4 * bump),
        "bump, 1 to 10": counts(1 + 9 * bump),
        "bump, 5 to 50": counts(5 + 45 * bump),
        "ramp, 1 to 8": counts(np.linspace(1, 8, 8)),
        "ramp, 2 to 20": counts(np.linspace(2, 20, 8)),
        "ramp, 20 to 30": counts(np.linspace(20, 30, 8)),
        "steep ramp, 1 to 100": counts(np.linspace(1, 10, 8) ** 2),
        "one stimulus of eight": counts(np.array([12.0] + [1.0] * 7)),
        "ramp, Fano factor 3": counts(np.linspace(2, 20, 8), fano=3),
    }


def word_models(n_cells: int = 8) -> dict[str, Model]:
    """Binary cells and four stimuli."""
    rng = np.random.default_rng(0)
    varied = rng.uniform(0.05, 0.6, (4, n_cells))
    coupling = rng.normal(0, 0.7, (n_cells, n_cells))
    return {
        "untuned": words(cosine(n_cells, 0.4, 0)),
        "untuned, shared input": words(cosine(n_cells, 0.3, 0), 1),
        "weak tuning": words(cosine(n_cells, 0.4, 0.1)),
        "moderate tuning": words(cosine(n_cells, 0.4, 0.2)),
        "strong tuning": words(cosine(n_cells, 0.5, 0.4)),
        "sparse": words(cosine(n_cells, 0.1, 0.08)),
        "random tuning": words(varied),
        "shared input": words(cosine(n_cells, 0.3, 0.2), 1),
        "strong shared input": words(varied, 2),
        "pairwise couplings": words(varied, coupling=coupling),
        "only correlations tuned": words(cosine(n_cells, 0.5, 0), np.arange(4) * 0.7),
    }


Case = tuple[Model | Population, tuple[int, ...]]


def held_out_cases() -> dict[str, Case]:
    """Models written after the default had been fixed. Never tune a method on them."""
    rng = np.random.default_rng(1)

    def overdispersed(mean: NDArray) -> Any:
        return stats.nbinom(2, 2 / (2 + mean))

    def amplitudes(scale: NDArray) -> Any:
        return stats.gamma(2, scale=scale)

    def heavy_tailed(centre: NDArray) -> Any:
        return stats.t(3, centre)

    contrast = np.geomspace(0.03, 1, 6)[:, None]
    saturating = 1 + 25 * contrast**2 / (contrast**2 + np.array([0.1, 0.25, 0.6]) ** 2)
    phase = 2 * np.pi * (np.arange(5)[:, None] / 5 - np.arange(8) / 8)
    phase_code = 0.25 * np.exp(2 * np.cos(phase))
    on_off = np.array([[3, 1, 0.2, 0.2, 0.2], [0.2, 0.2, 0.2, 3, 1], [2, 1, 0.2, 2, 1]])
    fields = 0.1 + 6 * np.exp(-((np.arange(12)[:, None] - [1, 4, 7, 10]) ** 2) / 4)
    selective = np.where(np.arange(25) == 0, 30, 2)
    mixing = rng.normal(size=(3, 9))
    # In each of two hidden states, stimulus 0 drives two pairs of cells together, and
    # stimulus 1 drives them in turn. No single cell carries any information.
    together = np.repeat([[0, 0], [1, 1]], 2, axis=1)
    in_turn = np.repeat([[0, 1], [1, 0]], 2, axis=1)
    synchrony = 0.1 + 0.6 * np.stack([together, in_turn], axis=1)
    sparse = rng.gamma(0.5, 0.3, (6, 10)) + 0.01
    large = 4 * rng.lognormal(0, 0.15, (3, 30))
    return {
        "contrast, one bursty cell": (
            Population(overdispersed, saturating[None, :, 1:2]),
            (12, 60),
        ),
        "contrast, 3 bursty cells": (
            Population(overdispersed, saturating[None]),
            (15, 80),
        ),
        "one image of 25": (poisson(selective), (8, 30)),
        "a rare spike": (poisson([0.02, 0.3]), (30, 300)),
        "a nearly perfect count": (poisson([1, 15, 50]), (12, 80)),
        "a rare target": (poisson([3, 3, 9], shares=(12, 6, 1)), (12, 50)),
        "phase code, 8 bins": (poisson(phase_code), (30, 150)),
        "phase code with gain": (poisson(phase_code, (0.4, 1, 1.6)), (70,)),
        "on and off, 5 bins": (poisson(on_off), (30, 200)),
        "on and off, unbalanced": (poisson(on_off, shares=(6, 2, 1)), (25, 80)),
        "on and off, overlapping windows": (
            poisson(on_off, recode=lambda y: np.c_[y, y[:, 1:] + y[:, :-1]]),
            (40, 150),
        ),
        "4 place fields, 12 places": (poisson(fields), (20, 60)),
        "10 sparse cells": (poisson(sparse), (30, 150)),
        "30 weakly tuned cells": (poisson(large), (40, 150)),
        "6 untuned cells with gain": (poisson(np.ones((5, 6)), (0.3, 1, 3)), (40,)),
        "synchrony of 4 cells": (Population(stats.bernoulli, synchrony), (30, 200)),
        "3 skewed amplitudes": (
            Population(amplitudes, np.sqrt(saturating)[None, ::2]),
            (20, 120),
        ),
        "3 heavy-tailed sources on 9 electrodes": (
            Population(heavy_tailed, 2 * np.eye(3)[None], recode=lambda y: y @ mixing),
            (40, 150),
        ),
        "a choice among 3 names": (
            Population(
                lambda p: stats.binom(2, p),
                np.array([[[0.1], [0.5], [0.9]]]),
                recode=lambda y: np.array(["left", "wait", "right"])[y],
            ),
            (15, 100),
        ),
    }
