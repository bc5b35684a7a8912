"""Turn the fits of all pairs into probabilities of a synapse, by empirical Bayes.

References
----------
Efron (2004). Large-scale simultaneous hypothesis testing: the choice of a null
hypothesis. Journal of the American Statistical Association 99(465), 96-104.

Newton, Noueiry, Sarkar and Ahlquist (2004). Detecting differential gene expression with
a semiparametric hierarchical mixture method. Biostatistics 5(2), 155-176.
"""

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit

from spikebits.analyses.wiring._shapes import N_WIDTHS

# Before any data, we expect this share of ordered pairs to be connected, with the
# weight of one observed connection. It is a convention. The data may lower the share
# but not raise it, because false peaks would raise it and so admit more false peaks.
_PRIOR = 0.05
# Before any data, all shapes and size components are equally likely. That belief has
# the weight of this many observed synapses of each sign. It is a convention.
_PRIOR_SYNAPSES = 4
# The prior on a synapse's size, in standard errors, is a mixture of normal
# components with these means. Sizes under 3 cannot be told from noise, and those over
# the last mean are certain with any prior. The standard deviations make neighbouring
# components overlap.
_SIZE_MEANS = 3 * 1.5 ** np.arange(6)
_SIZE_DEVIATIONS = _SIZE_MEANS / 4
_EM_STEPS = 20
# The distance from the median to the 90th percentile of a pair's highest gain, measured
# on independent Poisson trains. Their gains do not come near 12, and with fewer than
# 100 pairs the distance is too uncertain to use.
_NULL_SPREAD, _LARGEST_NULL_GAIN, _FEWEST_PAIRS = 1.6, 12, 100


def synapse_probabilities(
    gains: NDArray, excitatory: NDArray, sources: NDArray
) -> tuple[NDArray, NDArray]:
    """Return each pair's probability of a synapse, and that synapse's likeliest shape.

    `gains` and `excitatory` are indexed (ordered pair, shape), as in `PairFit`, and
    `sources` holds each pair's source unit. The synapses of a circuit tend to have
    similar shapes and sizes, and those of one cell have the same sign. We estimate
    these tendencies by expectation-maximisation (EM), and use them as the prior. Clear
    synapses then help to find faint ones.
    """
    # From here on, the first axis of an array is the sign: excitatory, then inhibitory.
    has_sign = np.stack([excitatory, ~excitatory])
    gains = np.maximum(gains, 0) * has_sign
    gains /= np.stack([_inflation(of_one_sign) for of_one_sign in gains])[:, None]
    size_factors = _size_factors(gains.max(axis=2))
    # Work relative to each pair's best shape, so that nothing overflows or underflows.
    highest = gains.max(axis=(0, 2))
    likelihoods = gains  # the largest array, so it is converted in place
    likelihoods -= highest[:, None]
    np.exp(np.maximum(likelihoods, -50, out=likelihoods), out=likelihoods)
    likelihoods *= has_sign

    _, n_pairs, n_shapes = likelihoods.shape
    prior = _PRIOR
    sign_prior = np.full((2, n_pairs), 0.5)
    shape_prior = np.full((2, n_shapes), 1 / n_shapes, np.float32)
    size_prior = np.full((2, _SIZE_MEANS.size), 1 / _SIZE_MEANS.size)
    for _ in range(_EM_STEPS):
        # The expectation step averages each pair's likelihood over the prior.
        over_sizes = np.einsum("spc,sc->sp", size_factors, size_prior)
        weights = sign_prior * over_sizes
        by_sign = weights * (likelihoods @ shape_prior[..., None])[..., 0]
        average = by_sign.sum(axis=0)
        probabilities = expit(np.log(prior / (1 - prior) * average) + highest)
        synapses = probabilities * by_sign / average  # the probability of each sign

        # The maximisation step fits each prior to the expected numbers of synapses.
        prior = min(_PRIOR, (probabilities.sum() + 1) / (n_pairs + 1 / _PRIOR))
        sign_prior = _sign_prior(synapses, sources)
        scale = (probabilities * weights / average).astype(np.float32)
        shape_prior = _shape_prior(shape_prior * (scale[:, None] @ likelihoods)[:, 0])
        size_prior = _size_prior(
            size_prior * np.einsum("spc,sp->sc", size_factors, synapses / over_sizes)
        )
    likelihoods *= shape_prior[:, None]
    likelihoods *= weights[..., None]
    return probabilities, likelihoods.sum(axis=0).argmax(axis=1)


def _size_factors(gains: NDArray) -> NDArray:
    """Return the likelihood of each size component, relative to that of the best size.

    A gain of g in log likelihood means a fitted size of sqrt(2 g) standard errors. In
    each component, that fitted size is normal, with the component's variance plus 1.
    """
    sizes = np.minimum(np.sqrt(2 * gains), _SIZE_MEANS[-1])[..., None]
    variances = _SIZE_DEVIATIONS**2 + 1
    return np.exp(-0.5 * (sizes - _SIZE_MEANS) ** 2 / variances) / np.sqrt(variances)


def _size_prior(counts: NDArray) -> NDArray:
    """Return the weight of each size component, given the counts by (sign, component).

    Half of the prior stays uniform. So however many strong synapses a recording has,
    the weight of the small sizes falls at most to half of its initial value.
    """
    n_components = counts.shape[1]
    counts = counts + _PRIOR_SYNAPSES / n_components
    return (counts / counts.sum(axis=1, keepdims=True) + 1 / n_components) / 2


def _shape_prior(counts: NDArray) -> NDArray:
    """Return how common each shape is, given the counts by (sign, shape).

    There are too few synapses to estimate every combination of a width and a delay, so
    we take the two to be independent. A faint synapse of a rare shape is therefore
    harder to find than one of a common shape.
    """
    counts = (counts + _PRIOR_SYNAPSES / counts.shape[1]).reshape(2, N_WIDTHS, -1)
    joint = counts / counts.sum(axis=(1, 2), keepdims=True)
    widths, delays = joint.sum(axis=2, keepdims=True), joint.sum(axis=1, keepdims=True)
    return (widths * delays).reshape(2, -1)


def _sign_prior(synapses: NDArray, sources: NDArray) -> NDArray:
    """Return the share of each sign among the other synapses of each pair's source.

    By Dale's principle, a cell's synapses are all excitatory or all inhibitory. But a
    sorted unit may contain several cells, so neither sign is ever ruled out: Jeffreys'
    prior adds a half to each count. A pair is left out of its own count.
    """
    others = np.array([np.bincount(sources, row)[sources] - row for row in synapses])
    return (others + 0.5) / (others.sum(axis=0) + 1)


def _inflation(gains: NDArray) -> NDArray:
    """Return how much larger the gains of unconnected pairs are than by chance.

    In a strongly coupled network, paths through unrecorded cells put small peaks into
    most correlograms. Most pairs are not connected, so the typical pair shows how large
    such peaks are. This is Efron's (2004) empirical null. Clear synapses are left out,
    so that they cannot make weaker ones harder to find. Paths make wide peaks more
    often than narrow ones, so each width of synapse has a factor of its own. `gains`
    are those of one sign, and the result has a factor for each shape.
    """
    by_width = gains.reshape(len(gains), N_WIDTHS, -1)
    highest = by_width.max(axis=2)
    highest = highest[highest.max(axis=1) < _LARGEST_NULL_GAIN]
    if len(highest) < _FEWEST_PAIRS:
        return np.ones(gains.shape[1])
    median, upper = np.quantile(highest, [0.5, 0.9], axis=0)
    factors = np.maximum((upper - median) / _NULL_SPREAD, 1)
    return np.repeat(factors, by_width.shape[2])


def q_values(probabilities: NDArray) -> NDArray:
    """Return the expected share of false pairs among those at least as probable."""
    errors = np.sort(1 - probabilities)
    means = np.cumsum(errors) / np.arange(1, errors.size + 1)
    return means[np.searchsorted(errors, 1 - probabilities, side="right") - 1]
