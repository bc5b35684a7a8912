"""All pairs of a population.

Simulated networks of bursting units, 10 minutes long, with one synapse for each unit
and efficacies from 2% to 10%, analysed with the defaults at a false discovery rate of
5%. A false discovery is any significant pair without a synapse, which includes real
transfer along a chain or from a shared input. Recall and that rate are pooled over
three networks of 50 units (2,450 pairs each). Time is CPU time over all threads, and
memory is the peak of a fresh process with two threads. Then come unconnected
units whose rates drift together, where every discovery is false.

Earlier releases are run from this repository's history. Each of them and the present
code get a fresh process, one thread and compiled kernels, and are timed in CPU seconds.
The second release is timed on simulated networks in which 1% of the pairs have a
synapse. A significant pair takes far longer than any other, so the gain is smaller in a
more densely connected network. The first release is timed on 10 of the 20 units of the
long spycon network (one hour), and on cat pair 10.

The day-long pair is simulated, with 19 and 25 spikes/s. Its summary uses 39 surrogates,
because more of them take more time but no more memory. The README's example is run in a
fresh process with an empty cache of kernels, and then again.
"""

import multiprocessing
import os
import pickle
import resource
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
from numpy.typing import NDArray

import spikebits as sb
from benchmarks._harness import Row, duration, speed_up
from spikebits.analyses.population import population_transfer
from spikebits.simulations.network import simulate_network

_ROOT = Path(__file__).parents[1]
_FIRST_RELEASE, _SECOND_RELEASE = "fdeb7ad", "5144d8e"
_POPULATIONS = """
import pickle, sys, time
import spikebits as sb

small, *networks = pickle.load(sys.stdin.buffer)
sb.population_transfer(small, workers=1)
for trains in networks:
    start = time.process_time()
    sb.population_transfer(trains, workers=1)
    print(time.process_time() - start)
"""
_AGAINST_RELEASE = """
import pickle, sys, time
import spikebits as sb
from spikebits.analyses.population import population_transfer

def timed(call, *arguments, **options):
    start = time.process_time()
    call(*arguments, **options)
    print(time.process_time() - start)

trains, pair = pickle.load(sys.stdin.buffer)
population_transfer([pair[0][:3000], pair[1][:400]], workers=1, rng=0)
timed(population_transfer, trains, workers=1, rng=0)
result = sb.storage_transfer_correlation(*sb.bin_spikes(pair, 0.001, start=0))
sb.storage_transfer_test(result, n_surrogates=1)
timed(sb.storage_transfer_test, result, n_surrogates=999, rng=0)
"""
_README = """
import time
import spikebits as sb
cells = sb.datasets.rgc_lgn(10)
retina, lgn = sb.bin_spikes([cells.retina, cells.lgn], 0.001, start=0)
sb.storage_transfer_correlation(retina, lgn)
print(time.process_time())
"""


def _python(script: str, given: object = None, **variables: str) -> list[float]:
    """Run `script` in a fresh process on one thread, and return what it prints."""
    one = {"OPENBLAS_NUM_THREADS": "1", "OMP_NUM_THREADS": "1", "TQDM_DISABLE": "1"}
    printed = subprocess.check_output(
        [sys.executable, "-c", script],
        input=pickle.dumps(given),
        env=os.environ | one | variables,
    )
    return [float(word) for word in printed.split()]


def _old_and_new(commit: str, script: str, given: object) -> list[list[float]]:
    """Run `script` with the package as it was at `commit`, and as it is."""
    with TemporaryDirectory() as folder:
        archive = subprocess.check_output(["git", "archive", commit, "lib"], cwd=_ROOT)
        subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        return [
            _python(script, given, PYTHONPATH=f"{folder}/lib"),
            _python(script, given),
        ]


def _against_second_release() -> list[Row]:
    sizes = {"25 units, ten minutes": (25, 600), "100 units, one hour": (100, 3600)}
    small = simulate_network(2, 100, synapses=[(0, 1)], efficacy=(0.3, 0.3), rng=0)
    networks = [
        simulate_network(n, length, synapses=round(0.01 * n * (n - 1)), rng=0).trains
        for n, length in sizes.values()
    ]
    old, new = _old_and_new(_SECOND_RELEASE, _POPULATIONS, [small.trains, *networks])
    return [
        speed_up(task, ours, "the second release", theirs, 2)
        for task, ours, theirs in zip(sizes, new, old, strict=True)
    ]


def _against_release(n_units: int = 10) -> list[Row]:
    cells = sb.datasets.rgc_lgn(10)
    trains = sb.datasets.wiring("spycon-long").trains[:n_units]
    given = trains, [cells.retina, cells.lgn]
    old, new = _old_and_new(_FIRST_RELEASE, _AGAINST_RELEASE, given)
    peer = "the first release"
    return [
        speed_up(
            f"{n_units * (n_units - 1)} pairs of one hour", new[0], peer, old[0], 15
        ),
        speed_up("999 history-blind surrogates, pair 10", new[1], peer, old[1], 5),
    ]


def _first_run() -> Row:
    with TemporaryDirectory() as cache:
        first, second = (_python(_README, NUMBA_CACHE_DIR=cache)[0] for _ in range(2))
    detail = f"{duration(first)} against {duration(second)}"
    task = "The README's example, first run against second"
    return Row(task, first / second, "times as long", detail, at_most=2)


def _growth() -> Row:
    times = []
    for length in (360, 360, 3600):  # the first loads the kernels
        trains = simulate_network(6, length, rate=(10, 20), rng=0).trains
        start = time.process_time()
        population_transfer(trains, workers=1)
        times.append(time.process_time() - start)
    _, short, long = times
    detail = f"{duration(short)} to {duration(long)}"
    task = "Six units, ten times the spikes"
    return Row(task, long / short, "times the time", detail, at_most=11)


def _peak_gigabytes() -> float:
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e9 if sys.platform == "darwin" else 1e9 / 1024)


def _day() -> list[Row]:
    trains = simulate_network(
        2, 86_400, synapses=[(0, 1)], rate=(14, 14), efficacy=(0.2, 0.2), rng=0
    ).trains
    rows = []
    for name, analyse in (
        ("population_transfer", lambda: population_transfer(trains, workers=1)),
        (
            "summarise_pair",
            lambda: sb.summarise_pair(trains[0], trains[1], n_surrogates=39),
        ),
    ):
        start = time.process_time()
        analyse()
        detail = f"the whole process; {duration(time.process_time() - start)}"
        task = f"Peak memory, a day-long pair, {name}"
        rows.append(Row(task, _peak_gigabytes(), "GB", detail, at_most=4))
    return rows


def _analyse(n_units: int, seed: int) -> tuple[NDArray, NDArray, float]:
    """Return the wiring, the significant pairs and the time for each pair."""
    network = simulate_network(n_units, 600, rng=seed)
    start = time.process_time()
    found = population_transfer(network.trains, workers=2, rng=seed)
    taken = time.process_time() - start
    return network.wiring, found.significant, taken / len(found.pairs)


def _networks() -> list[Row]:
    _analyse(3, 0)  # loads the compiled kernels
    small = _analyse(20, 0)[2]
    runs = [_analyse(50, seed) for seed in range(3)]
    wiring, found, times = map(np.array, zip(*runs, strict=True))
    gigabytes = _peak_gigabytes()
    hits, false = int((found & wiring).sum()), found & ~wiring
    reaches = np.linalg.matrix_power(wiring | np.eye(50, dtype=bool), 50)
    by_chance = found & ~(reaches.transpose(0, 2, 1) @ reaches)
    large = float(np.median(times))
    return [
        Row(
            "Recall",
            100 * hits / wiring.sum(),
            "% of synapses",
            f"{hits} of {wiring.sum()}",
        ),
        Row(
            "False discovery rate against the wiring",
            100 * false.sum() / found.sum(),
            "% of discoveries",
            f"{false.sum()} of {found.sum()}",
        ),
        Row(
            "False discovery rate, counting only independent pairs",
            100 * by_chance.sum() / found.sum(),
            "% of discoveries",
            f"{by_chance.sum()} of {found.sum()} have no path or shared input; this is "
            "the rate that is held to 5% on average",
        ),
        Row(
            "Time for each pair, 50 units against 20",
            large / small,
            "times as long",
            f"{duration(large)} against {duration(small)}",
            at_most=1.2,
        ),
        Row("Peak memory, 50 units", gigabytes, "GB", "the whole process", at_most=2),
    ]


def _drift() -> list[Row]:
    trains = simulate_network(
        24, 240, synapses=0, rate=(10, 30), burstiness=0, drift=0.8, rng=0
    ).trains
    shifted = [pair.p_value for pair in population_transfer(trains, rng=0).pairs]
    counts = sb.bin_spikes(trains, 0.001) > 0
    analytic = []
    for j, y in enumerate(counts):
        own = sb.select_storage_lags(y).lags
        for x in np.delete(counts, j, axis=0):
            # So strict an alpha ends the search after the round that gives the p-value.
            search = sb.select_source_lags(x, y, target_lags=own, alpha=1e-300)
            analytic.append(search.p_value)
    return [
        Row(
            f"Drifting units with p at most 0.01, {name}",
            100 * float(np.mean(np.array(p_values) <= 0.01)),
            "% of pairs",
            f"{len(p_values)} unconnected pairs; 1% would be exact",
            at_most=most,
        )
        for name, p_values, most in (
            ("shift test", shifted, 2.5),
            ("chi-squared null", analytic, None),
        )
    ]


def run() -> list[Row]:
    """Measure."""
    rows = []
    for measure in (_networks, _day):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
            rows += fresh.submit(measure).result()
    return [
        *rows,
        *_drift(),
        _growth(),
        *_against_release(),
        *_against_second_release(),
        _first_run(),
    ]
