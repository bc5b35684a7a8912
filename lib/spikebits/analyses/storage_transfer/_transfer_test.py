"""The test that decides whether a pair has transfer, allowing for the search over lags.

The test has two statistics. The first finds an effect of the source that is the same in
every state of the target, as a synapse's mostly is. It is made from the correlogram:

1. At each lag, subtract the target's spikes that its own past predicts, by linear
   regression (an autoregressive model). What remains is the *score* at that lag.
2. Subtract the best straight line through the lags. A slow change in both rates raises
   neighbouring lags alike, and a synapse does not.
3. Divide each score by its standard deviation, and take the most extreme lag.

The second statistic finds an effect that differs between the target's states. It
applies steps 2 and 3 to the signals of `_target_states`. It is set aside where the
source follows the target's spikes strongly enough to explain it.

Every surrogate takes its own most extreme lag, so each p-value allows for the search
over lags (the maximum statistic). The two p-values are combined by a weighted
Bonferroni correction. `_rearrangements` explains how the surrogates are made.

Except where a comment gives another source, the constants here are conventions. They
decide how sensitive the test is. Its false-alarm rate comes from the surrogates, and is
measured by benchmarks/false_alarms.py.

References
----------
Besag and Clifford (1991). Sequential Monte Carlo p-values. Biometrika 78, 301-304.

Genovese, Roeder and Wasserman (2006). False discovery control with p-value weighting.
Biometrika 93, 509-524.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache, partial
from math import ceil, log

import numpy as np
from numpy.typing import NDArray
from scipy.linalg import solve_toeplitz

from spikebits._jit import kernel
from spikebits._trains.correlogram import count_pairs
from spikebits._trains.trials import require_enough_trials
from spikebits.analyses.storage_transfer._binned_pair import BinnedPair
from spikebits.analyses.storage_transfer._rearrangements import (
    Floats,
    Rearrangements,
    TrialSwaps,
    WindowedShifts,
)
from spikebits.analyses.storage_transfer._settings import Settings
from spikebits.analyses.storage_transfer._target_states import interaction_signals

# The share of the false-alarm rate that the state-dependent statistic gets. It is small
# so that the test loses little of its power to find an ordinary synapse.
_STATE_DEPENDENT_SHARE = 0.1
_MOST_SURROGATES = 10**7
_BATCH = 1024  # surrogates that are drawn at once
# The draws stop when this many surrogates have reached the observed statistic. The
# p-value stays valid (Besag and Clifford 1991), with a relative error of 1 / sqrt(400).
_ENOUGH_EXCEEDANCES = 400
# A lag stands out if it is this many standard deviations above the surrogates' most
# extreme lag. About 1% of the surrogates have such a lag.
_STANDS_OUT = 3.5
# Added to each variance, in spikes squared, so that one coincidence at a lag where
# almost none is expected does not count as an enormous deviation.
_LEAST_VARIANCE = 0.5

REVERSE_CONNECTION = (
    "a far stronger connection the other way would explain the small p-value"
)
LATER_PEAK = "a far taller peak at a longer lag would explain the small p-value"
TOO_SLOW = (
    "the target's rate changes after a source spike, but the change is spread so "
    "evenly over the lags that a slow synapse cannot be told from a shared change in "
    "rate; use wider bins, or a higher max_source_lag"
)

# Autoregressive weights, by their order and the intervals between the target's spikes.
Models = dict[tuple[int, bytes], Floats]


class UnreachableLevelError(ValueError):
    """No surrogates of these data could give a p-value as small as the level."""


@dataclass(frozen=True)
class TransferTest:
    """What the test for transfer found.

    Attributes
    ----------
    p_value
        For any transfer, at any of the lags.
    lag
        The most extreme lag.
    sign
        1 if the target fires more than predicted at that lag, and -1 if it fires less.
        None if the effect that was found depends on the target's state.
    strong_lags
        That lag, and any others that stand out in the same direction.
    method
        How the surrogates were made.
    other_cause
        If the correlogram has a far taller peak outside the tested lags, the effect may
        be only a trace of that peak. This then says so, in words for the user.
    slow_change
        Whether the target's rate after a source spike, summed over all the lags,
        clearly differs from its rate before one.
    differs_at_zero
        Whether the correlogram has a clear peak or dip at lag 0.
    """

    p_value: float
    lag: int
    sign: int | None
    strong_lags: tuple[int, ...]
    method: str
    other_cause: str | None
    slow_change: bool
    differs_at_zero: bool


def run_transfer_test(
    pair: BinnedPair,
    settings: Settings,
    level: float,
    target_lags: tuple[int, ...] = (),
    n_surrogates: int | None = None,
    models: Models | None = None,
) -> TransferTest:
    """Test the source's lags, by default with enough surrogates to reach `level`.

    `target_lags` are used only to describe the target's state. Calls that share the
    dictionary `models` fit the autoregressive model of each target only once.
    """
    share = _STATE_DEPENDENT_SHARE if settings.state_dependent else 0
    if n_surrogates is None:
        if level * _MOST_SURROGATES < 1:
            raise UnreachableLevelError(
                f"alpha is {level:g}, which the test for transfer cannot reach; pass "
                f"at least {1 / _MOST_SURROGATES:g}."
            )
        # The smallest p-value is then 0.0001, or a twentieth of the level if less.
        n_surrogates = ceil(np.clip(20 / level, 10_000, _MOST_SURROGATES) / (1 - share))
    lags = settings.source.candidates
    fitted = _fitted_lags(pair, lags, settings.window)
    null = _rearrangements(pair, lags, len(fitted), settings.window, level)
    rng = np.random.default_rng(settings.seed)

    weights = _autoregression(pair, len(fitted) + 10, {} if models is None else models)
    correlogram = _Correlogram(pair, null, lags, fitted, weights)
    test = correlogram.test(n_surrogates, rng)
    p_value = min(1.0, test.p_value / (1 - share))
    # The second statistic is needed only if its p-value could be the smaller one.
    if p_value * share > 1 / (1 + n_surrogates):
        scores = _state_dependent_scores(pair, null, target_lags, fitted, lags)
        extremeness, p_state = _maximum_test(null, scores, 1.0, n_surrogates, rng)
        best = int(extremeness.argmax())
        effect = abs(null.observed(scores)[best])
        if p_state / share < p_value and not correlogram.follows_target(effect):
            p_value, lag = p_state / share, lags[best % len(lags)]
            test = replace(
                test, lag=lag, sign=None, strong_lags=(lag,), other_cause=None
            )
    return replace(test, p_value=p_value)


def _fitted_lags(pair: BinnedPair, lags: range, window: int) -> range:
    """Return the lags through which the straight line is fitted.

    They reach well beyond the tested lags, so that a broad peak does not lift the line
    and cancel itself. But they stay within half of the longest segment.
    """
    first = min(lags.start, 1)
    needed = lags.stop - first
    wanted = max(round(1.6 * needed), min(window // 4, 64), 12)
    return range(first, first + max(min(wanted, int(pair.lengths.max()) // 2), needed))


def _rearrangements(
    pair: BinnedPair, lags: range, n_fitted: int, window: int, level: float
) -> Rearrangements:
    """Swap the trials if there are any, and otherwise shift within windows."""
    if pair.conditions is not None:
        require_enough_trials(pair.conditions, level)
        return TrialSwaps(pair, pair.conditions)
    # Use the longest window, up to the wanted one, that leaves few bins over at the
    # ends of the segments. A short recording should still have four windows if it can.
    lengths, repeats = np.unique(pair.lengths, return_counts=True)
    wanted = min(max(window, 3 * n_fitted), pair.lengths.sum() // 4)
    longest = min(lengths[-1], max(wanted, n_fitted))
    windows = np.linspace(longest, min(n_fitted, longest), 200).astype(int)[:, None]
    covered = (lengths // windows * windows) @ repeats
    chosen = windows[np.argmax(covered >= 0.95 * covered.max()), 0]
    shifts = WindowedShifts(pair, int(chosen))
    if np.log(shifts.n_options).sum() < log(len(lags) / level):
        raise UnreachableLevelError(
            "source and target are too short for shifts to reach a p-value of "
            f"{level:g}; use a longer recording, or fewer source lags."
        )
    return shifts


class _Correlogram:
    """The first statistic, and what else the correlogram says about an effect.

    `lags` are tested, and the line is fitted through `fitted`. The table also holds the
    lags before those, from which the autoregressive `weights` predict them.
    """

    def __init__(
        self,
        pair: BinnedPair,
        null: Rearrangements,
        lags: range,
        fitted: range,
        weights: Floats,
    ) -> None:
        self.null, self.lags, self.fitted = null, lags, fitted
        self.tested = slice(lags.start - fitted.start, lags.stop - fitted.start)
        self.weights = weights
        counted = range(fitted.start - self.weights.size, fitted.stop)
        self.zero = -counted.start  # the place of lag 0 among the counted lags
        count = partial(null.pairings.count_spikes, pair.target)
        self.table, self.expected = null.table(count, counted)
        self.excess = null.observed(null.options(self.table))

    def test(self, n_surrogates: int, rng: np.random.Generator) -> TransferTest:
        """Return the p-value of the most extreme lag, and describe that lag."""
        null, lags = self.null, self.lags
        prediction_error = np.append(1, -self.weights)
        residuals = _convolve(self.table, prediction_error)
        scores = _detrended(null, residuals, self.fitted, lags)
        uncapped = null.observed(scores)
        # A shift can bring a tall peak from an untested lag among the tested ones. The
        # surrogates would then be so extreme that they hid a weaker, real effect. So
        # each part's score is capped at about four Poisson standard deviations.
        expected = self.expected[:, None, self.weights.size :][..., self.tested]
        cap = 1 + 4 * np.sqrt(expected + 0.25)
        np.minimum(scores, cap, out=scores)
        np.maximum(scores, -cap, out=scores)
        null.subtract_means(scores)
        inflation = self._variance_inflation()
        extremeness, p_value = _maximum_test(null, scores, inflation, n_surrogates, rng)

        # The cap makes all tall peaks equal, so the best lag is chosen without it.
        strong = extremeness >= min(extremeness.max(), _STANDS_OUT)
        best = int(np.argmax(np.where(strong, uncapped**2 / inflation, -1)))
        observed = null.observed(scores)
        sign = -1 if observed[best] < 0 else 1
        strong &= observed * sign >= 0
        other_cause = self._other_cause(abs(uncapped[best]))

        # A broad peak lifts the line, and so leaves a false trough beside itself. If
        # the slow change has the other sign, the best lag is chosen without the line.
        slow_sign = self._slow_change()
        if slow_sign == -sign:
            plain = slow_sign * _convolve(self.excess, prediction_error)[self.tested]
            if plain.max() > abs(plain[best]):
                best, sign = int(plain.argmax()), slow_sign
                strong = plain >= plain.max() / 2
        strong_lags = tuple(np.array(lags)[strong].tolist())
        at_zero = self.expected[:, self.zero].sum()
        return TransferTest(
            p_value,
            lags[best],
            sign,
            strong_lags,
            null.method,
            other_cause,
            slow_sign != 0,
            bool(abs(self.excess[self.zero]) > 4 * np.sqrt(at_zero + _LEAST_VARIANCE)),
        )

    def follows_target(self, effect: float) -> bool:
        """Tell whether a clear peak or dip before the tested lags exceeds `effect`.

        Such a peak means that the source fires with the target, or after it. The
        source's spikes then mark bursts and other details of the target's past that the
        states leave out, and a state-dependent effect appears without any transfer.
        Each spike in the peak can add at most about one spike to that effect. So an
        effect that is smaller than the peak is not counted.
        """
        noise = np.sqrt(
            self.null.variance(self.null.options(self.table)) + _LEAST_VARIANCE
        )
        clear = np.abs(self.excess) > np.maximum(effect, 4 * noise)
        return bool(clear[: self.zero + self.lags.start].any())

    def _other_cause(self, effect: float) -> str | None:
        """Name a peak outside the tested lags that is over four times `effect`."""
        before = self.excess[: self.zero].max(initial=0)
        beyond = self.excess[self.zero + self.lags.stop :].max(initial=0)
        if max(before, beyond) <= 4 * effect:
            return None
        return REVERSE_CONNECTION if 2 * before > beyond else LATER_PEAK

    def _slow_change(self) -> int:
        """Return the sign of any change at all the lags after a source spike, or 0.

        Rates that drift together change both sides of the correlogram alike. So we
        compare the sum of the lags after the spike with the sum of those before it.
        """
        null, longest = self.null, self.lags[-1]
        if isinstance(null, WindowedShifts) and null.length < 3 * longest:
            return 0  # the two sides wrap round the window into each other
        after = slice(self.zero + 1, self.zero + 1 + longest)
        before = slice(self.zero - longest, self.zero)
        signs = np.zeros(self.excess.size)
        signs[after], signs[before] = 1, -1
        differences = null.options(_convolve(self.table, signs[::-1]))
        (difference,), (variance,) = (
            null.observed(differences),
            null.variance(differences),
        )
        is_clear = abs(difference) > 4 * np.sqrt(variance + _LEAST_VARIANCE)
        is_after = abs(self.excess[after].sum()) > abs(self.excess[before].sum())
        return int(np.sign(difference)) if is_clear and is_after else 0

    def _variance_inflation(self) -> Floats:
        """Return how many times more variable each lag is than in the surrogates.

        Suppose that the *target* drives the source. The source then fires just after a
        target spike, when the target may go on to burst. The model subtracts the mean
        number of those spikes, but their variance remains, and the surrogates lack it.
        Where clearly more such spikes are predicted than in the surrogates, the
        variance is raised in proportion, as it would be for Poisson counts.
        """
        null, bursts = self.null, np.maximum(self.weights, 0)
        predicted = null.options(_convolve(self.table, np.append(0, bursts)))
        predicted = predicted[..., self.tested]
        extra = null.observed(predicted)
        is_clear = extra > 3 * np.sqrt(null.variance(predicted))
        spontaneous = max(1 - bursts.sum(), 0.1)
        usual = _convolve(self.expected.sum(axis=0), np.append(spontaneous, bursts))
        return 1 + extra * is_clear / (usual[self.tested] + _LEAST_VARIANCE)


def _autoregression(pair: BinnedPair, order: int, models: Models) -> Floats:
    """Return the weights that best predict the target from its last `order` bins.

    They solve the Yule-Walker equations, which need only the autocorrelogram.
    """
    if pair.target.size < 2:
        return np.zeros(order)
    # A gap between the segments keeps their spikes from being paired.
    segment = np.searchsorted(pair.starts, pair.target, side="right")
    bins = pair.target + segment * order
    key = order, np.diff(bins).tobytes()
    if key not in models:
        by_chance = bins.size**2 / (bins[-1] - bins[0] + 1 + order)
        covariance = count_pairs(bins, bins, range(order + 1)) - by_chance
        # A ridge penalty of 1% keeps the weights stable if the train is nearly
        # periodic.
        covariance[0] += 0.01 * bins.size
        models[key] = solve_toeplitz(covariance[:-1], covariance[1:])
    return models[key]


def _state_dependent_scores(
    pair: BinnedPair,
    null: Rearrangements,
    target_lags: tuple[int, ...],
    fitted: range,
    lags: range,
) -> Floats:
    """Return every option's score at each lag, for one feature after another."""
    scores = []
    for signal in interaction_signals(pair, target_lags):
        table, _ = null.table(partial(null.pairings.sum_signal, signal), fitted)
        scores.append(_detrended(null, table, fitted, lags))
    return np.concatenate(scores, axis=-1)


def _convolve(table: Floats, taps: Floats) -> Floats:
    """Convolve along the last axis, keeping the lags that have all the earlier ones."""
    # One long convolution is faster than many short ones. The values in which two rows
    # are mixed are exactly those that are dropped.
    joined = np.convolve(table.ravel(), taps.astype(table.dtype))[: table.size]
    return joined.reshape(table.shape)[..., taps.size - 1 :]


def _detrended(
    null: Rearrangements, table: Floats, fitted: range, lags: range
) -> Floats:
    """Return the options at `lags`, less the best straight line through `fitted`."""
    basis = _line_basis(len(fitted))
    tested = slice(lags.start - fitted.start, lags.stop - fitted.start)
    # The basis is orthonormal, so each coefficient of the line is a projection on it.
    coefficients = np.zeros((*null.options(table).shape[:2], len(basis)), np.float32)
    for k, vector in enumerate(basis):
        coefficients[..., k] = null.options(_convolve(table, vector[::-1]))[..., 0]
    line = coefficients @ basis[:, tested]
    return np.subtract(null.options(table)[..., tested], line, out=line)


@cache
def _line_basis(n: int) -> Floats:
    """Return orthonormal rows that span the straight lines through `n` points.

    A line would fit two points exactly, so they get only a constant, and one gets none.
    """
    return np.linalg.qr(np.vander(np.arange(n), min(2, n - 1)))[0].T.astype(np.float32)


def _maximum_test(
    null: Rearrangements,
    scores: Floats,
    inflation: Floats | float,
    n_surrogates: int,
    rng: np.random.Generator,
) -> tuple[Floats, float]:
    """Return how extreme each observed score is, and the p-value of the most extreme.

    Counts are skewed, so that a peak arises by chance more easily than a trough of the
    same size. A first batch of surrogates therefore gives the mean and the standard
    deviation of the highest peak, and those of the deepest trough. A score's
    *extremeness* is its distance from the appropriate mean, in standard deviations.
    """
    scale = 1 / np.sqrt(null.variance(scores) + _LEAST_VARIANCE)

    def peaks_and_troughs() -> Floats:
        extremes, total = np.zeros((2, _BATCH)), np.zeros_like(scores[0, 0])
        _find_extremes(scores, scale, null.draw(_BATCH, rng), total, extremes)
        return extremes

    pilot = peaks_and_troughs()
    mean = pilot.mean(axis=1, keepdims=True)
    deviation = pilot.std(axis=1, keepdims=True) + 0.05
    observed = null.observed(scores) * scale / np.sqrt(inflation)
    extremeness = np.max(([observed, -observed] - mean) / deviation, axis=0)
    # The small margin keeps rounding from breaking a tie in favour of the data.
    to_reach = mean + deviation * extremeness.max() - 1e-3

    n_reached = 0
    for drawn in range(0, n_surrogates, _BATCH):
        reached = np.any(peaks_and_troughs() >= to_reach, axis=0)
        places = np.flatnonzero(reached[: n_surrogates - drawn])
        if n_reached + places.size >= _ENOUGH_EXCEEDANCES:
            needed = drawn + int(places[_ENOUGH_EXCEEDANCES - n_reached - 1]) + 1
            return extremeness, (1 + _ENOUGH_EXCEEDANCES) / (1 + needed)
        n_reached += places.size
    return extremeness, (1 + n_reached) / (1 + n_surrogates)


@kernel(fastmath=True)
def _find_extremes(
    scores: NDArray, scale: NDArray, choices: NDArray, total: NDArray, extremes: NDArray
) -> None:
    """Sum each surrogate's options in `total`, and store its peak and trough."""
    for surrogate in range(len(choices)):
        for lag in range(total.size):
            total[lag] = 0
        for part in range(len(scores)):
            option = np.uint64(choices[surrogate, part])
            for lag in range(total.size):
                total[lag] += scores[part, option, lag]
        highest = lowest = total[0] * scale[0]
        for lag in range(total.size):
            value = total[lag] * scale[lag]
            highest, lowest = max(highest, value), min(lowest, value)
        extremes[0, surrogate], extremes[1, surrogate] = highest, -lowest
