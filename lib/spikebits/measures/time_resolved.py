"""Information at each moment of a trial, estimated across trials."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from spikebits._labelled import different_order_warning
from spikebits._progress import progress
from spikebits._results import UNSET, Result, Unlisted
from spikebits._validation import warn_if, whole_number
from spikebits.estimators._base import Estimator, UndersamplingWarning
from spikebits.estimators._samples import Samples, Variable
from spikebits.estimators.discrete import Discrete
from spikebits.measures._inputs import (
    LaggedSeries,
    Lags,
    Layout,
    Series,
    SeriesReader,
    columns,
)
from spikebits.measures.dynamics import _transfer_samples
from spikebits.measures.estimate import Estimate, make_estimate

__all__ = ["TimeCourse", "mutual_information_over_time", "transfer_entropy_over_time"]

_CONFOUNDED = (
    "no category occurs in more than one trial, so neighbours were taken from the same "
    "trial. The estimate is too high unless a trial's samples are independent, given "
    "its category; repeat each category in several trials."
)


@dataclass(frozen=True, eq=False, repr=False)
class TimeCourse(Result):
    """An estimate for each sample of a trial, with probabilities of its own.

    Attributes
    ----------
    measure : str
        What was estimated.
    bits : numpy.ndarray
        The estimate at each sample, in bits. It is NaN where there is no full history,
        or no room to pool the neighbouring samples.
    n_trials : int
        The number of trials.
    estimates : tuple of Estimate or None
        The whole result at each sample, which `surrogate_test` takes. Its local values
        are indexed (trial, pooled sample).
    times : numpy.ndarray or None
        The time of each sample, if the input carried times. Dates, durations and times
        with a unit are in seconds.
    """

    measure: str
    bits: NDArray[np.float64]
    n_trials: int
    estimates: Unlisted[tuple[Estimate | None, ...]] = UNSET
    times: Unlisted[NDArray[np.float64] | None] = UNSET

    def _table(self) -> dict[str, Any]:
        table = {"sample": np.arange(self.bits.size), "bits": self.bits}
        return table if self.times is None else table | {"time": self.times}

    def __repr__(self) -> str:
        peak = int(np.nanargmax(self.bits))
        return (
            f"{self.measure} at {self.bits.size} samples, across {self.n_trials:,} "
            f"trials: highest at sample {peak}, {self.bits[peak]:.4g} bits"
        )


def mutual_information_over_time(
    x: ArrayLike, y: Series, *, n_pooled: int = 1, estimator: Estimator = Discrete()
) -> TimeCourse:
    r"""Estimate what `x` tells about `y` at each sample, across trials.

    This is :math:`I(X_t; Y_t)` for each :math:`t`, with probabilities estimated at that
    time alone. It differs from averaging, over trials, the local values of a single
    estimate, because the probabilities of a single estimate mix all times together.

    Use this for two signals that both vary in time, for a continuous `x`, or to choose
    the estimator. For a few stimuli, each repeated, use `stimulus_time_course`, which
    corrects for bias by default and has a test that allows for the many samples.

    Parameters
    ----------
    x : array_like
        One value for each trial, such as its stimulus; or a series shaped like `y`.
    y : array_like or list of array_like
        Trials of equal length, with time on the last axis.
    n_pooled : int
        Pool this many samples, an odd number, centred on each. Pooling makes the
        estimate less noisy, but blurs it in time. Samples from one trial are not
        independent, so `KSG` never takes them as each other's neighbours, and its `k`
        is multiplied by `n_pooled`, up to half of the samples in the other trials.
        If no category occurs in more than one trial, then other trials can supply no
        neighbours, so `KSG` is used unchanged, with a warning. Also, `surrogate_test`
        swaps whole trials.
    estimator : Estimator
        How to estimate the probabilities. It has only one sample from each trial, so
        its bias can be large.

    Returns
    -------
    TimeCourse
        The information at each sample, in bits.

    Examples
    --------
    >>> stimulus = [0, 1] * 50
    >>> mutual_information_over_time(stimulus, [[0, 0, 0], [0, 1, 0]] * 50).bits
    array([0., 1., 0.])
    """
    reader = SeriesReader(estimator, check_axes=False)
    second = (reader.read(y, "y"),)
    lengths = reader.layout.lengths
    first: Variable
    listed = isinstance(x, list | tuple) and any(np.ndim(trial) for trial in x[:1])
    if not listed and np.ndim(x) == 1:
        (term,) = columns(x, "x", estimator)
        if term.values.size != lengths.size:
            raise ValueError(
                f"x has {term.values.size} values but y has {lengths.size} trials; "
                "pass one for each trial, with time on the last axis of y (for a "
                "table with a row for each trial, np.asarray(y))."
            )
        trial_axis = int(reader.layout.time.axis == 0)
        warn_if(different_order_warning(x, y, "x and y", (0, trial_axis)))
        first = (replace(term, values=np.repeat(term.values, lengths)),)
    else:
        first = (reader.read(x, "x"),)
    samples = reader.samples(first, second)
    return _over_time("mutual information", samples, reader.layout, n_pooled, estimator)


def transfer_entropy_over_time(
    source: Series | LaggedSeries,
    target: Series | LaggedSeries,
    *,
    source_lags: Lags | None = None,
    target_lags: Lags | None = None,
    given: LaggedSeries | None = None,
    n_pooled: int = 1,
    estimator: Estimator = Discrete(),
) -> TimeCourse:
    r"""Estimate transfer entropy at each sample, across trials.

    This is :math:`I(\mathbf{X}^-_t; Y_t \mid \mathbf{Y}^-_t)` for each :math:`t`. The
    trials must be repeats of the same process, but that process need not be stationary.

    Parameters
    ----------
    source, target, source_lags, target_lags, given
        As for `transfer_entropy`, with trials of equal length.
    n_pooled, estimator
        As for `mutual_information_over_time`.

    Returns
    -------
    TimeCourse
        The transfer into each sample of the target, in bits.

    References
    ----------
    Gómez-Herrero et al. (2015). Entropy 17:1958.

    Examples
    --------
    >>> x = np.random.default_rng(0).integers(2, size=(2000, 4))
    >>> y = np.roll(x, 1, axis=1) * [0, 0, 1, 0]
    >>> transfer_entropy_over_time(x, y, source_lags=[1], target_lags=[1]).bits.round(2)
    array([nan,  0.,  1.,  0.])
    """
    reader = SeriesReader(estimator, check_axes=False)
    samples, _ = _transfer_samples(
        reader, source, target, source_lags, target_lags, given
    )
    name = "conditional transfer entropy" if given else "transfer entropy"
    return _over_time(name, samples, reader.layout, n_pooled, estimator)


def _over_time(
    measure: str, samples: Samples, layout: Layout, n_pooled: int, estimator: Estimator
) -> TimeCourse:
    n_trials, length = samples.lengths.size, int(samples.lengths[0])
    if n_trials < 2 or np.any(samples.lengths != length):
        raise ValueError(
            "an estimate across trials needs several of equal length; pass an array "
            "indexed (trial, time), cropped to the shortest trial."
        )
    usable = length - samples.history
    if whole_number(n_pooled, "n_pooled") % 2 == 0 or n_pooled > usable:
        raise ValueError(
            f"n_pooled is {n_pooled}; pass an odd number, no more than the {usable} "
            "samples of a trial that have a full history."
        )
    half, pooled = n_pooled // 2, Layout(((n_trials, n_pooled),))
    around = length * np.arange(n_trials)[:, None] + np.arange(-half, half + 1)
    across_trials = estimator._for_pooling(n_pooled, n_trials)
    estimates: list[Estimate | None] = [None] * length
    messages = []
    for t in progress(range(samples.history + half, length - half), "samples"):
        part = replace(samples.take((around + t).ravel()), lengths=pooled.lengths)
        # Neighbours must share a category, and may exist only within their own trial.
        confounded = across_trials != estimator and _no_category_recurs(part)
        used = estimator if confounded else across_trials
        found = used._information(part)
        messages.append(_CONFOUNDED if confounded else found.warning)
        quiet = replace(found, warning=None)  # one warning is given for all samples
        estimates[t] = make_estimate(measure, quiet, part, pooled, used)
    if raised := [message for message in messages if message]:
        where = f"At {len(raised)} of {len(messages)} samples, such as the first: "
        warn_if(where + raised[0], UndersamplingWarning)
    bits = np.array([np.nan if e is None else e.bits for e in estimates])
    # Trials that are epochs of one recording, or a list, have no times in common.
    times = None if layout.listed else layout.time.times
    return TimeCourse(measure, bits, n_trials, tuple(estimates), times)


def _no_category_recurs(samples: Samples) -> bool:
    """Return whether there are categories, each of which occurs in only one trial."""
    terms = tuple(term for term in samples.x + samples.y + samples.z if term.levels)
    if not terms:
        return False
    categories = samples.matrix(terms)
    trials = np.repeat(np.arange(samples.trial_sizes.size), samples.trial_sizes)
    with_trials = np.column_stack([categories, trials])
    return len(np.unique(with_trials, axis=0)) == len(np.unique(categories, axis=0))
