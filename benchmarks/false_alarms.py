"""False positives of the tests for transfer and for a preference.

Each rate is over 500 seeded simulations with the default settings, at a nominal 5%, so
its standard error is about 1%. The cells are unconnected unless a row says otherwise.
A drift multiplies both rates: by a sine wave of depth 90%, or by a log-normal process
with exponential memory and a log standard deviation of 1, which is rough at every
scale. The control is tried on a relay that ignores history, fed by a bursting cell.
The test for transfer includes its statistic for state-dependent transfer.
Rows of detections show that the tests keep their power.
"""

from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.signal import lfilter

import spikebits as sb
from benchmarks._harness import Row
from spikebits.simulations.network import simulate_network
from spikebits.simulations.relays import relay_train

RUNS = 500
_WIDTH = 0.001
_STEP = 0.01  # s, for which a drifting rate is held
# Fixing these spares two searches. The test uses them only to describe the target's
# state.
_PASTS: dict[str, Any] = {"storage_lags": [1], "target_lags": [1]}

Rng = np.random.Generator
Trains = list[NDArray[np.float64]]


def drifting(rng: Rng, scale: float, rough: bool, duration: float = 300) -> Trains:
    """Return two trains of 30 spikes/s whose rates change together."""
    time = np.arange(0, duration, _STEP)
    gain = 1 + 0.9 * np.sin(2 * np.pi * (time / scale + rng.random()))
    if rough:
        keep = np.exp(-_STEP / scale)
        noise = rng.normal(size=time.size) * np.sqrt(1 - keep**2)
        noise[0] = rng.normal()
        gain = np.exp(lfilter([1], [1, -keep], noise))
    trains = [
        np.repeat(time, rng.poisson(30 * _STEP * gain / gain.mean())) for _ in "xy"
    ]
    return [steps + _STEP * rng.random(steps.size) for steps in trains]


def network(rng: Rng, duration: float = 300, **options: Any) -> Trains:
    """Return two cells of `simulate_network`, by default without a synapse."""
    options.setdefault("synapses", 0)
    return simulate_network(2, duration, **options, rng=rng).trains


def stimulated(rng: Rng, n_trials: int, efficacy: float = 0) -> tuple[Trains, NDArray]:
    """Return cells that respond sharply 10 ms apart, and the trials.

    A synapse of this `efficacy` has a delay of 3 ms.
    """
    onsets = 1.5 * np.arange(n_trials) + rng.uniform(0, 0.4, n_trials)
    trains = []
    for latency in (0.1, 0.11):
        evoked = np.repeat(onsets, rng.poisson(3, n_trials))
        evoked += rng.normal(latency, 0.001, evoked.size)
        resting = rng.uniform(0, 1.5 * n_trials, 15 * n_trials)
        trains.append(np.append(evoked, resting))
    relayed = trains[0][rng.random(trains[0].size) < efficacy] + 0.003
    return [trains[0], np.append(trains[1], relayed)], onsets[:, None] + [0, 1]


def opposite_effects(rng: Rng, duration: float = 60) -> Trains:
    """Return a source whose effects, 3 ms later, cancel in the correlogram.

    It doubles the target's rate, unless the target fired in the last 14 ms. Then it
    almost silences the target.
    """
    source = rng.random(round(duration / _WIDTH)) < 0.05
    uniform = rng.random(source.size)
    target = [-100]
    for t in np.flatnonzero(uniform < 0.1):
        gain = 0.05 if t - target[-1] <= 14 else 2
        if uniform[t] < 0.05 * (gain if source[t - 3] else 1):
            target.append(int(t))
    return [_WIDTH * np.array(bins) for bins in (np.flatnonzero(source), target[1:])]


def synchronous(rng: Rng) -> Trains:
    """Return a source that fires together with a fifth of a bursty cell's spikes."""
    source, target = network(rng, 200, rate=(5, 15), burstiness=0.6)
    return [np.append(source, target[rng.random(target.size) < 0.2]), target]


def has_transfer(trains: Trains, **options: Any) -> bool:
    """Return the library's default answer."""
    x, y = sb.bin_spikes(trains, _WIDTH)
    return sb.storage_transfer_correlation(x, y, **_PASTS, **options).delay is not None


def windowed_surrogates(trains: Trains) -> bool:
    """Return the answer of `surrogate_test`, on the transfer entropy at one lag."""
    x, y = sb.bin_spikes(trains, _WIDTH) > 0
    transfer = sb.transfer_entropy(x, y, source_lags=[3], target_lags=[1])
    test = sb.surrogate_test(transfer, "windowed-shift", n_surrogates=19, rng=0)
    return test.p_value <= 0.05


def swaps_find(rng: Rng, efficacy: float = 0, n_trials: int = 60) -> bool:
    """Tell whether swapping trials finds transfer: at 3 ms, if there is a synapse."""
    trains, trials = stimulated(rng, n_trials, efficacy)
    # Without storage there is no preference to test, which saves time.
    pasts: dict[str, Any] = _PASTS | {"storage_lags": []}
    delay = sb.summarise_pair(*trains, trials=trials, **pasts).delay_ms
    return delay == 3 if efficacy else delay is not None


def control_rejects(
    rng: Rng, jitter: int, prefers: Any = "blind", duration: float = 60, **relay: Any
) -> bool:
    """Tell whether the history-blind control finds a preference."""
    times = network(rng, duration, rate=(15, 15), burstiness=0.45)[0]
    source = sb.bin_spikes(times, _WIDTH) > 0
    relay = {"delay": 4, "efficacy": 0.4, "background": 0.003} | relay
    target = relay_train(source, prefers, jitter=jitter, rng=rng, **relay)
    result = sb.storage_transfer_correlation(source, target, method=None)
    test = sb.storage_transfer_test(result, n_surrogates=39, rng=rng)
    return test.p_value <= 0.05


def count(trial: Callable[[Rng], bool], runs: int, seed: int = 0) -> int:
    """Return how many of `runs` seeded trials say yes."""
    return sum(trial(np.random.default_rng([seed, k])) for k in range(runs))


def _on(
    test: Callable[[Trains], bool], simulate: Callable[..., Trains], **options: Any
) -> Callable[[Rng], bool]:
    return lambda rng: test(simulate(rng, **options))


def false_alarms() -> dict[str, Callable[[Rng], bool]]:
    """Return each case in which the right answer is no."""
    cases = {}
    for rough, kind in ((False, "Sine"), (True, "Rough")):
        for scale in (2, 10, 60):
            cases[f"{kind} drift over {scale} s"] = _on(
                has_transfer, drifting, scale=scale, rough=rough
            )
    cells = partial(_on, has_transfer, network)
    backwards = {"synapses": [(1, 0)], "efficacy": (0.3, 0.3), "burstiness": 0.5}
    return cases | {
        "Bursty cells": cells(burstiness=0.7),
        "Sparse cells": cells(rate=(0.5, 1), burstiness=0),
        "Sparse and bursty cells": cells(rate=(0.3, 1), burstiness=0.6),
        "A synapse the other way, from a bursty cell": cells(**backwards),
        "Synchronous spikes, with a bursty target": _on(has_transfer, synchronous),
        "Sine drift over 2 s, surrogate_test with windowed shifts": _on(
            windowed_surrogates, drifting, scale=2, rough=False, duration=120
        ),
        "One stimulus, responses 10 ms apart, trials swapped": swaps_find,
        **{
            f"The control, with {jitter} ms of jitter": partial(
                control_rejects, jitter=jitter
            )
            for jitter in (0, 1, 2)
        },
    }


def detections() -> dict[str, Callable[[Rng], bool]]:
    """Return cases in which the right answer is yes, and one that fools the search."""
    weak = {"synapses": [(0, 1)], "efficacy": (0.03, 0.03), "burstiness": 0.6}
    return {
        "A synapse of 3% onto a bursty cell": _on(has_transfer, network, **weak),
        "Opposite effects in two states of the target": _on(
            has_transfer, opposite_effects
        ),
        "A synapse of 10% under one stimulus, at its delay": partial(
            swaps_find, efficacy=0.1
        ),
        **{
            f"A mild preference, with {jitter} ms of jitter": partial(
                control_rejects, jitter=jitter, prefers="predictable", strength=0.3
            )
            for jitter in (0, 2)
        },
        "Sine drift over 10 s, the paper's search alone (false)": _on(
            partial(has_transfer, method=None), drifting, scale=10, rough=False
        ),
    }


def _row(task: str, trial: Callable[[Rng], bool], runs: int, **target: float) -> Row:
    found = count(trial, runs)
    return Row(task, 100 * found / runs, "% of runs", f"{found} of {runs}", **target)


def run() -> list[Row]:
    """Measure."""
    return [
        *(_row(*case, RUNS, at_most=7) for case in false_alarms().items()),
        _row(
            "Rough drift over 2 s, surrogate_test with windowed shifts (a known limit)",
            _on(windowed_surrogates, drifting, scale=2, rough=True),
            RUNS,
        ),
        *(_row(*case, RUNS // 5) for case in detections().items()),
    ]
