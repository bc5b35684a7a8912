"""Finding synapses.

Accuracy is the Matthews correlation with the true wiring, over all ordered pairs, with
`infer_wiring`'s defaults and no labels. The four networks were simulated by other
groups. **They are not a held-out test**: their scores, correlograms and errors were
seen several times during development, and two of the rules answer errors that were seen
in them. The cat's pairs were also used in development. Constants were chosen on other
simulations. The circuits of `simulate_circuit` have seeds that development did not use.

The local pairs imitate spike-sorted recordings, with random rates and delays. A run is
wrong if it reports any connection other than the true one, or the wrong sign.

Elephant's TSPE runs with its defaults on 1 ms bins. It gives no verdict, so it gets the
threshold that is best given the truth. The smoothed-correlogram test takes a baseline
from a hollow Gaussian (SD 10 ms, 60% hollow), and asks for a Poisson p-value under
0.001 at some lag from 1 to 25 ms, allowing for the lags and both tails. It is also
given its best threshold.

Time is CPU time over all threads, from spike times to result. Memory is the peak of a
fresh process, which also simulates the spikes. The plain count is a compiled loop that
takes each source in turn through the merged spikes of all units, and fits nothing.
"""

import multiprocessing
import resource
import sys
import time
from concurrent.futures import ProcessPoolExecutor

import numpy as np
from numba import njit
from numpy.typing import NDArray
from scipy.ndimage import convolve1d
from scipy.stats import poisson

import spikebits as sb
from benchmarks._harness import Row, speed_up
from spikebits.simulations.circuit import simulate_circuit

# Each target is 0.05 below the score of a model with about 70 tuned constants.
_TARGETS = {
    "spycon-long": 0.922,
    "spycon-tiny": 0.663,
    "tspe-example": 0.944,
    "tspe-sim7": 0.884,
}
# The true sign from the first unit to the second, in each kind of local pair.
_LOCAL_PAIRS = {
    "fast excitation": 1,
    "fast inhibition": -1,
    "excitation beside a shadow": 1,
    "a shadow alone": 0,
    "duplicate spikes": 0,
    "a split burst": 0,
}
_CIRCUITS: dict[str, dict] = {
    "10 minutes": {"duration": 600},
    "broad effects, delays to 20 ms, 40% inhibitory": {
        "duration": 1800,
        "synapse_width": 0.003,
        "delay": (0.001, 0.02),
        "inhibitory": 0.4,
    },
    "strong synapses, five in six cells hidden": {
        "duration": 1800,
        "n_hidden": 150,
        "density": 0.03,
        "rate": (0.5, 2),
        "efficacy": (0.02, 0.25),
    },
}


def _matthews(found: NDArray, truth: NDArray) -> float:
    pairs = ~np.eye(len(truth), dtype=bool)
    found, truth = found[pairs], truth[pairs]
    return float(np.corrcoef(found, truth)[0, 1]) if np.ptp(1 * found) else 0.0


def _at_best(scores: NDArray, truth: NDArray) -> float:
    levels = np.unique(scores[truth])
    return max(_matthews(scores >= level, truth) for level in levels)


def _tspe(trains: list[NDArray]) -> NDArray:
    import neo
    import quantities as pq
    from elephant.conversion import BinnedSpikeTrain
    from elephant.functional_connectivity import total_spiking_probability_edges

    stop = np.ceil(max(train[-1] for train in trains)) + 1
    given = [neo.SpikeTrain(train + 1e-6, stop, "s") for train in trains]
    scores, _ = total_spiking_probability_edges(BinnedSpikeTrain(given, 1 * pq.ms))
    return np.nan_to_num(np.abs(scores.T))  # Elephant indexes (target, source)


def _smoothed(result: sb.Wiring) -> NDArray:
    """Return minus the logarithm of each pair's p-value."""
    counts = np.array(
        [
            [result.correlogram(a, b)["count"] for b in result.units]
            for a in result.units
        ],
        dtype=float,
    )
    window = np.exp(-0.5 * (np.arange(-25, 26) / 10) ** 2)
    window[25] *= 0.4
    baseline = convolve1d(counts, window / window.sum())[..., 51:76] + 1e-9
    counts = counts[..., 51:76]
    tails = np.minimum(poisson.sf(counts - 1, baseline), poisson.cdf(counts, baseline))
    return -np.log(np.maximum(50 * tails.min(axis=2), 1e-300))


def _others() -> list[Row]:
    rows, speeds, tally = [], [], np.zeros(5, int)
    for name, target in _TARGETS.items():
        network = sb.datasets.wiring(name)
        truth, start = network.weights != 0, time.process_time()
        result = sb.infer_wiring(network.trains)
        middle = time.process_time()
        tspe = _tspe(network.trains)
        if len(truth) == 100:
            times = middle - start, "Elephant's TSPE", time.process_time() - middle
            speeds.append(speed_up(f"Time, {name}", *times, 1))
        smoothed, found = _smoothed(result), result.connected
        detail = (
            f"{np.sum(found & truth)} of {truth.sum()} found, {np.sum(found & ~truth)} "
            f"false; TSPE {_at_best(tspe, truth):.2f} at best; smoothed correlogram "
            f"{_matthews(smoothed > np.log(1000), truth):.2f}, or "
            f"{_at_best(smoothed, truth):.2f} at best"
        )
        rows.append(
            Row(name, _matthews(found, truth), "(Matthews correlation)", detail, target)
        )
        inhibits = network.weights < 0
        right = inhibits & (result.matrix("sign") < 0)
        tally += np.sum(
            [found & ~truth, found, right, found & inhibits, inhibits], (1, 2)
        )
    false, total, right, seen, exist = tally.tolist()
    detail = f"{right} of the {seen} found, out of {exist}"
    return [
        *rows,
        Row(
            "False, over the four",
            100 * false / total,
            "%",
            f"{false} of {total}",
            None,
            10,
        ),
        Row(
            "Inhibitory synapses with the right sign",
            100 * right / seen,
            "%",
            detail,
            85,
        ),
        *speeds,
    ]


def _circuit(name: str) -> Row:
    scores, false, total = [], 0, 0
    for seed in range(100, 103):
        circuit = simulate_circuit(30, rng=seed, **_CIRCUITS[name])
        found, truth = sb.infer_wiring(circuit.trains).connected, circuit.weights != 0
        scores.append(_matthews(found, truth))
        false, total = false + np.sum(found & ~truth), total + found.sum()
    detail = f"mean of three, the worst {min(scores):.2f}; {false} false of {total}"
    return Row(
        f"Circuits of 30: {name}",
        float(np.mean(scores)),
        "(Matthews correlation)",
        detail,
    )


def _cat() -> list[Row]:
    pairs = map(sb.datasets.rgc_lgn, range(1, 18))
    found = np.sum(
        [sb.infer_wiring([p.retina, p.lgn]).connected for p in pairs], axis=0
    )
    return [
        Row("Cat, retina to thalamus", int(found[0, 1]), "found", "of 17 pairs", 17),
        Row("Cat, in reverse", int(found[1, 0]), "found", "of 17 pairs", at_most=0),
    ]


def _local_pair(kind: str, rng: np.random.Generator) -> list[NDArray]:
    def cell(rate: float) -> NDArray:
        return np.cumsum(0.003 + rng.exponential(1 / rate - 0.003, int(1800 * rate)))

    def since(first: NDArray, second: NDArray) -> NDArray:
        return second - np.append(-np.inf, first)[np.searchsorted(first, second)]

    a, b = cell(rng.uniform(5, 20)), cell(rng.uniform(5, 20))
    onset = rng.uniform(0.0005, 0.0015)
    if "excitation" in kind:
        passed = a[rng.random(a.size) < 0.05]
        b = np.sort(np.append(b, passed + onset + rng.gamma(2, 0.0006, passed.size)))
    if "inhibition" in kind:
        silenced = since(a + onset, b) < rng.uniform(0.003, 0.01)
        b = b[~silenced | (rng.random(b.size) > 0.7)]
    if "shadow" in kind:
        shadow = rng.uniform(0.0005, 0.0012)
        b = b[since(a - shadow, b) > 2 * shadow]
    if "duplicate" in kind:
        first, both = rng.random((2, a.size)) < [[0.5], [rng.uniform(0.05, 0.9)]]
        a, b = a[both | first], a[both | ~first] + rng.uniform(0, 0.001)
    if "burst" in kind:
        first, again = rng.random((2, a.size)) < [[0.8], [0.3]]
        later = a[again] + rng.uniform(0.003, 0.006, again.sum())
        later = later[since(a - 0.003, later) > 0.006]  # the cell is refractory
        a, b = a[first], np.sort(np.append(a[~first], later))
    return [a, b]


def _local_pairs() -> list[Row]:
    rows = []
    for kind, sign in _LOCAL_PAIRS.items():
        found = wrong = 0
        for seed in range(20):
            trains = _local_pair(kind, np.random.default_rng(seed))
            signs = np.nan_to_num(sb.infer_wiring(trains).matrix("sign"))
            found += int(signs[0, 1] == sign)
            wrong += int(signs[1, 0] != 0 or signs[0, 1] not in (0, sign))
        task = f"Local pairs: {kind}"
        rows.append(Row(task, wrong, "wrong", "of 20 runs", at_most=2))
        if sign:
            rows.append(Row(f"{task}, found", found, "found", "of 20 runs", 18))
    return rows


def _shared_events() -> Row:
    """Count the connections reported among cells that share only brief events."""
    false = pairs = 0
    for shape in "gaussian", "skewed", "box":
        for seed, width in enumerate((0.002, 0.004, 0.008) * 3, start=50):
            rng = np.random.default_rng(seed)
            events, trains = rng.uniform(0, 1200, 2400), []
            for _ in range(14):
                evoked = np.repeat(events, rng.poisson(rng.uniform(0.2, 1.5), 2400))
                delays = {
                    "gaussian": rng.normal(0, width, evoked.size),
                    "skewed": rng.gamma(2, width * rng.uniform(0.3, 1), evoked.size),
                    "box": rng.uniform(0, 3 * width * rng.uniform(0.5, 1), evoked.size),
                }
                evoked = evoked + delays[shape] + rng.uniform(0, width)
                train = np.sort(np.append(evoked, rng.uniform(0, 1200, 3000)))
                trains.append(train[np.diff(train, prepend=-1) > 0.001])
            false += int(sb.infer_wiring(trains, workers=1).connected.sum())
            pairs += 14 * 13
    task = "Unconnected cells that share events of 2 to 8 ms"
    return Row(task, false, "false connections", f"among {pairs:,} ordered pairs")


@njit
def _count_around(
    source: NDArray, bins: NDArray, units: NDArray, into: NDArray
) -> None:
    for spike in source:
        k = np.searchsorted(bins, spike - 50)
        while k < bins.size and bins[k] <= spike + 50:
            into[units[k], bins[k] - spike + 50] += 1
            k += 1


def _plain_count(trains: list[NDArray]) -> NDArray:
    binned = [np.floor(1000 * train + 1e-6).astype(np.int64) for train in trains]
    bins = np.concatenate(binned)
    units = np.repeat(np.arange(len(trains)), [train.size for train in trains])
    order = np.argsort(bins, kind="stable")
    bins, units = bins[order], units[order]
    counts = np.zeros((len(trains), len(trains), 101), np.int32)
    for source, into in zip(binned, counts, strict=True):
        _count_around(source, bins, units, into)
    return counts


def _against_counting() -> Row:
    trains = simulate_circuit(200, 3600, density=0.04, rate=(1, 6), rng=0).trains
    _plain_count(trains[:2])  # compiles
    start = time.process_time()
    _plain_count(trains)
    middle = time.process_time()
    sb.infer_wiring(trains, workers=1)
    plain, ours = middle - start, time.process_time() - middle
    unit, detail = (
        "times as long as a plain count",
        f"{ours:.3g} s against {plain:.3g} s",
    )
    return Row("200 cells for an hour", ours / plain, unit, detail, at_most=4)


def _scale(n_units: int, limit: float) -> list[Row]:
    circuit = simulate_circuit(n_units, 3600, density=8 / n_units, rate=(1, 6), rng=0)
    start = time.process_time()
    found = sb.infer_wiring(circuit.trains, workers=2).connected
    taken = time.process_time() - start
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    gigabytes = peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)
    task = f"{n_units} cells for an hour"
    detail = (
        f"{sum(map(len, circuit.trains)):,} spikes; Matthews "
        f"{_matthews(found, circuit.weights != 0):.2f}"
    )
    return [
        Row(task, taken, "s", detail, at_most=limit),
        Row(f"{task}, peak memory", gigabytes, "GB", "the whole process", at_most=2),
    ]


def run() -> list[Row]:
    """Measure."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        scales = [
            fresh.submit(_scale, *size).result() for size in ((100, 30), (500, 600))
        ]
    cat = _cat()  # first, as it loads the compiled kernels
    accuracy = [*_others(), *map(_circuit, _CIRCUITS), *cat, *_local_pairs()]
    accuracy.append(_shared_events())
    return [*accuracy, _against_counting(), *scales[0], *scales[1]]
