"""The book's whole analysis of one pair of spike trains, with a verdict."""

import warnings
from dataclasses import replace
from math import ceil
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spikebits._spike_times import plain_seconds
from spikebits._surrogates import enough_surrogates
from spikebits._trains.artefacts import sorting_artefact
from spikebits._trains.intervals import common_time
from spikebits._trains.trials import (
    RepeatedTrials,
    notes_on_trials,
    require_enough_trials,
)
from spikebits._trains.units import MIN_SPIKES, Unit, epochs_by_unit, observed
from spikebits._validation import Seed, finite_number, positive_number
from spikebits.analyses.storage_transfer import _checks
from spikebits.analyses.storage_transfer._binned_pair import BinnedPair
from spikebits.analyses.storage_transfer._estimate import (
    StorageTransfer,
    estimate_storage_transfer,
    own_lags,
)
from spikebits.analyses.storage_transfer._nulls import storage_transfer_test
from spikebits.analyses.storage_transfer._pair_summary import VERDICTS, PairSummary
from spikebits.analyses.storage_transfer._settings import (
    SHIFT_WINDOW,
    Past,
    Settings,
    seed_of,
    window_in_bins,
)
from spikebits.analyses.storage_transfer._transfer_test import (
    REVERSE_CONNECTION,
    TOO_SLOW,
    TransferTest,
    run_transfer_test,
)
from spikebits.estimators._base import UndersamplingWarning
from spikebits.measures._inputs import Lags
from spikebits.measures.decomposition import decompose_transfer
from spikebits.measures.significance import SurrogateTest

_SIDES = ["source", "target"]
_SURROGATES = 199  # a convention, with which the smallest two-sided p-value is 0.01


def summarise_pair(
    source: ArrayLike,
    target: ArrayLike,
    *,
    bin_width: float = 0.001,
    start: float | None = None,
    stop: float | None = None,
    epochs: Any = None,
    trials: Any = None,
    conditions: ArrayLike | None = None,
    max_storage_lag: int = 30,
    max_source_lag: int = 40,
    max_target_lag: int = 30,
    storage_lags: Lags | None = None,
    source_lags: Lags | None = None,
    target_lags: Lags | None = None,
    alpha: float = 0.05,
    n_surrogates: int | None = None,
    shift_window: float = SHIFT_WINDOW,
    rng: Seed = 0,
) -> PairSummary:
    """Bin two spike trains, look for transfer, and ask which spikes it favours.

    This runs `storage_transfer_correlation`, its three tests and `decompose_transfer`.
    Whether there is transfer is decided at the level `alpha`, by the test that
    `population_transfer` describes, with ``state_dependent=True``. The notes point out
    likely errors of spike sorting, among other problems with the data.

    There is too little data if either train has under 100 spikes, if the recording is
    under 40 times the longest lag, if the trains overlap for less than that, or if the
    chosen pasts are undersampled.

    Parameters
    ----------
    source, target : array_like
        Spike times in seconds, or Neo or pynapple trains.
    bin_width, start, stop : float
        In seconds, as for `bin_spikes`.
    epochs, trials, conditions : optional
        What to analyse, and which trials to swap, as for `population_transfer`. A
        mapping of epochs has the keys "source" and "target".
    max_storage_lag, max_source_lag, max_target_lag : int
        The longest lag in each search, in bins.
    storage_lags, source_lags, target_lags : sequence of int, optional
        Lags to use in place of that search.
    alpha : float
        The false-alarm rate of each test.
    n_surrogates : int, optional
        For each test of the LSTC. These are two-sided. By default there are 199, or
        more where the history-blind control needs them to reach `alpha`.
    shift_window : float
        In seconds, as for `population_transfer`.
    rng : int or numpy.random.Generator, optional
        The source of randomness. The default gives the same result every time, and
        None gives fresh randomness.

    Returns
    -------
    PairSummary
        It prints as ``spikebits analyse`` does.

    Examples
    --------
    >>> from spikebits.simulations.network import simulate_network
    >>> cells = simulate_network(2, 100, synapses=[(0, 1)], efficacy=(0.3, 0.3),
    ...                          delay=(0.004, 0.004), rng=0).trains
    >>> summarise_pair(*cells, rng=0).delay_ms
    4.0
    >>> summarise_pair(cells[0][:20], cells[1]).verdict
    'too-little-data'
    """
    width = positive_number(plain_seconds(bin_width, "bin_width"), "bin_width")
    settings = Settings(
        Past.of("storage", max_storage_lag, storage_lags),
        Past.of("source", max_source_lag, source_lags),
        Past.of("target", max_target_lag, target_lags),
        window_in_bins(shift_window, width),
        alpha,
        seed_of(rng),
    )
    if settings.source.fixed == ():
        raise ValueError("source_lags is empty; pass at least one lag, such as [1].")
    if n_surrogates is not None:
        enough_surrogates(n_surrogates, alpha, sides=2)
    given = zip((source, target), _SIDES, epochs_by_unit(epochs, _SIDES), strict=True)
    units = [Unit.of(*each) for each in given]
    repeats = RepeatedTrials.of(trials, conditions)
    start, stop = plain_seconds(start, "start"), plain_seconds(stop, "stop")
    summary = _describe_and_bin(units, width, start, stop, repeats, settings)
    if summary._pair is None:
        return summary
    return _analyse(summary, summary._pair, settings, n_surrogates, rng)


def _with_verdict(
    summary: PairSummary, verdict: str, reason: str = "", **fields: Any
) -> PairSummary:
    explanation = f"{VERDICTS[verdict]} {reason[:1].upper()}{reason[1:]}".strip()
    return replace(summary, verdict=verdict, explanation=explanation, **fields)


def _describe_and_bin(
    units: list[Unit],
    width: float,
    start: float | None,
    stop: float | None,
    trials: RepeatedTrials | None,
    settings: Settings,
) -> PairSummary:
    """Return a summary of the data. It holds the binned pair if there is enough."""
    low = -np.inf if start is None else finite_number(start, "start")
    high = np.inf if stop is None else finite_number(stop, "stop")
    if low >= high:
        raise ValueError(f"start is {start} and stop is {stop}; start must come first.")
    trains = [unit.times[(unit.times >= low) & (unit.times < high)] for unit in units]
    ends = [float(times[k]) for times in trains if times.size for k in (0, -1)]
    ends += [end for end in (start, stop) if end is not None]
    duration = max(ends, default=0.0) - min(ends, default=0.0)

    notes: list[str | None] = []
    rows = observed(*units)
    for name, unit, times in zip(_SIDES, units, trains, strict=True):
        if outside := unit.times.size - times.size:
            notes.append(
                f"{outside:,} {name} spikes lie outside the chosen stretch. The train "
                f"runs from {unit.times[0]:.1f} to {unit.times[-1]:.1f} s."
            )
        if rows is None:
            notes.append(_checks.wrong_clock(name, times, duration))
    if trains[0].size and np.array_equal(trains[0], trains[1]):
        notes.append("The source and the target are the same train.")
    notes += notes_on_trials(units, trials)

    conditions = None
    if rows is not None or trials:
        rows = common_time([rows, np.array([[low, high]])])
    if trials:
        repeated = trials.within(None)
        if len(trials.rows) and not len(repeated.rows):
            require_enough_trials(trials.conditions, settings.alpha)
        kept = repeated.within(rows)
        rows, conditions = kept.rows, kept.conditions
        notes.append(_checks.unequal_trials(np.diff(rows).ravel(), conditions))
        if lost := len(repeated.rows) - len(rows):
            notes.append(f"{lost:,} trials were not wholly observed, and are left out.")

    pair = None
    if rows is not None:
        _checks.require_memory(np.diff(rows).sum() / width, width)
        pair = BinnedPair.in_intervals(trains, width, rows, conditions)
    elif min(map(len, trains)) >= MIN_SPIKES:
        _checks.require_memory(duration / width, width)
        pair = BinnedPair.whole(trains, width, start, stop)
        notes.append(_checks.shared_pauses(trains))

    counts = pair.spike_counts if pair else [times.size for times in trains]
    shortage = (
        _checks.too_little_data(pair, settings.longest_lag)
        if pair
        else _checks.TOO_FEW_SPIKES
    )
    if pair and not shortage:
        notes += map(_checks.clipping, _SIDES, pair.clipped, counts)
        longest_lag = max(settings.source.candidates[-1], 10)
        notes.append(_checks.wrong_direction(trains, width, longest_lag))
        if artefact := sorting_artefact(trains[0], trains[1]):
            notes.append(
                f"Possible sorting artefact ({artefact.name}). {artefact.explanation}"
            )
    summary = PairSummary(
        verdict="",
        explanation="",
        notes=tuple(filter(None, notes)),
        source_spikes=counts[0],
        target_spikes=counts[1],
        duration=int(pair.lengths.sum()) * width if pair else duration,
        bin_width=width,
        n_epochs=1 if rows is None else len(rows),
        _pair=None if shortage else pair,
    )
    return (
        _with_verdict(summary, "too-little-data", f"{shortage}.")
        if shortage
        else summary
    )


def _analyse(
    summary: PairSummary,
    pair: BinnedPair,
    settings: Settings,
    n_surrogates: int | None,
    rng: Seed,
) -> PairSummary:
    """Decide whether there is transfer, and then which spikes it favours."""
    target_lags = own_lags(pair.segments()[1], settings.target, settings.alpha)
    test = run_transfer_test(pair, settings, settings.alpha, target_lags)
    found = test.p_value <= settings.alpha
    # Fixed source lags are always estimated, to learn whether they are undersampled.
    wanted = found or bool(settings.source.fixed)
    with warnings.catch_warnings():
        warnings.simplefilter("error", UndersamplingWarning)
        try:
            result = estimate_storage_transfer(
                pair, settings, test, target_lags, wanted
            )
        except UndersamplingWarning:
            reason = "The pasts have too many states for so few bins; use fewer lags."
            return _with_verdict(summary, "too-little-data", reason)
    if not found:
        result = replace(result, r=None, delay=None, source_lags=(), transfer=None)
    summary = replace(
        summary, result=result, transfer_p_value=test.p_value, transfer_test=test.method
    )
    if result.transfer is None:
        return _with_verdict(summary, "no-transfer", _what_may_be_missed(test, found))

    verdict, tests = "no-storage", {}
    if result.r is not None:
        tests = _test_correlation(result, settings.alpha, n_surrogates, rng)
        blind = tests["history-blind"]
        verdict = "prefers-predictable" if blind.excess > 0 else "prefers-surprising"
        if blind.p_value > settings.alpha:
            verdict = "no-preference"
    if test.sign != 1:
        verdict = "state-dependent" if test.sign is None else "suppression"
    if verdict.startswith("prefers") and pair.conditions is not None:
        note = (
            "A stimulus that drives both cells can also cause this preference, so it "
            "need not come from the synapse."
        )
        summary = replace(summary, notes=(*summary.notes, note))
    parts = decompose_transfer(result.transfer)
    return _with_verdict(summary, verdict, tests=tests, decomposition=parts)


def _what_may_be_missed(test: TransferTest, significant: bool) -> str:
    """Return the words that follow a verdict of no transfer."""
    if significant:
        backwards = test.other_cause == REVERSE_CONNECTION
        remedy = "swapping the trains" if backwards else "longer lags"
        return f"The search kept no source lag, and {test.other_cause}. Try {remedy}."
    if test.slow_change:
        return f"But {TOO_SLOW}."
    return "A weak connection could still show in a longer recording."


def _test_correlation(
    result: StorageTransfer, alpha: float, n_surrogates: int | None, rng: Seed
) -> dict[str, SurrogateTest]:
    """Test the LSTC against each null. The control must be able to reach `alpha`."""
    generator = np.random.default_rng(rng)
    counts: dict[Any, int] = {
        "permutation": _SURROGATES,
        "shift": _SURROGATES,
        "history-blind": max(_SURROGATES, ceil(2 / alpha) - 1),
    }
    return {
        method: storage_transfer_test(
            result, method, n_surrogates=n_surrogates or count, rng=generator
        )
        for method, count in counts.items()
    }
