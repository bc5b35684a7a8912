"""Transfer entropy of spike trains.

Cat pair 10 in 1 ms bins (710,895 of them) is the sparse input, and two series of as
many independent bins, each 0 or 1 with equal probability, are the dense one. The
target's lags are 1 to 7. Every toolkit gets 32-bit integers, already in its own memory,
and returns local values, which are checked to agree. Times are medians of warm calls,
taken in turn, on one thread. PyInform reads the source at lag 1 only, so the source is
moved to put its 3 ms delay there. The surrogate loop asks PyInform for averages alone.
Memory is the peak of NumPy's allocations. With ten times the length, exactly linear
growth would give 10. The target for time is 15, because the longer arrays do not fit in
the processor's cache.
"""

import tracemalloc
from collections.abc import Callable
from typing import Any

import jpype
import numpy as np
import pyinform
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from numpy.typing import NDArray

import spikebits as sb
from benchmarks import _jidt
from benchmarks._harness import Row, duration, seconds, speed_up

_HISTORY = 7


def _transfer(source: NDArray, target: NDArray) -> sb.Estimate:
    own = range(1, _HISTORY + 1)
    return sb.transfer_entropy(source, target, source_lags=[1], target_lags=own)


def _peak_bytes(call: Callable[[], object]) -> int:
    tracemalloc.start()
    call()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def _whole(source: NDArray, target: NDArray) -> tuple[NDArray, NDArray]:
    result = sb.storage_transfer_correlation(source, target)
    assert result.storage and result.transfer
    return result.storage.local, result.transfer.local


def _analysis(x: NDArray, y: NDArray, retina: NDArray) -> Row:
    whole, theirs = seconds(
        lambda: _whole(retina, y),
        lambda: pyinform.transfer_entropy(x, y, _HISTORY, local=True),
    )
    task = "The test for transfer, three lag searches, local values and LSTC"
    return Row(task, whole / theirs, "PyInform calls", duration(whole), at_most=15)


def _local_values(x: NDArray, y: NDArray, data: str) -> list[Row]:
    calculator = _jidt.measures().discrete.TransferEntropyCalculatorDiscrete(
        2, _HISTORY
    )
    java_x, java_y = jpype.JArray(jpype.JInt)(x), jpype.JArray(jpype.JInt)(y)

    def inform() -> NDArray:
        return pyinform.transfer_entropy(x, y, _HISTORY, local=True)[0]

    def jidt() -> NDArray:
        return calculator.computeLocal(java_x, java_y)

    local = _transfer(x, y).local[_HISTORY:]
    assert_allclose(inform(), local, atol=1e-9)
    assert_allclose(np.array(jidt())[_HISTORY:], local, atol=1e-9)
    ours, theirs, java = seconds(lambda: _transfer(x, y), inform, jidt)
    return [
        speed_up(f"Local TE, {data}", ours, "PyInform", theirs, 2),
        speed_up(f"Local TE, {data}", ours, "JIDT", java, 8),
    ]


def _surrogates(x: NDArray, y: NDArray, data: str, at_least: float) -> list[Row]:
    rng = np.random.default_rng(0)
    length = 100
    x, y = (train[: train.size // length * length] for train in (x, y))
    turned = sliding_window_view(np.tile(x.reshape(-1, length), 2), length, axis=1)
    rearrangements = {
        "shift": lambda: np.roll(x, rng.integers(x.size)),
        "windowed-shift": lambda: turned[
            np.arange(len(turned)), rng.integers(length, size=len(turned))
        ].ravel(),
        "shuffle": lambda: rng.permutation(x),
    }

    def row(method: Any) -> Row:
        ours, theirs = seconds(
            lambda: sb.surrogate_test(
                _transfer(x, y), method, n_surrogates=200, rng=rng
            ),
            lambda: [
                pyinform.transfer_entropy(rearrangements[method](), y, _HISTORY)
                for _ in range(200)
            ],
            repeats=3,
        )
        target = at_least if method == "shift" else 5
        return speed_up(
            f"200 {method} surrogates, {data}", ours, "PyInform", theirs, target
        )

    return [row(method) for method in rearrangements]


def _growth(task: str, analyse: Callable[..., object], trains: NDArray) -> list[Row]:
    longer = np.tile(trains, 10)
    calls = (lambda: analyse(*trains)), (lambda: analyse(*longer))
    short, long = seconds(*calls, repeats=7)
    small, large = (_peak_bytes(call) / 1e6 for call in calls)
    task += ", ten times the length"
    times = f"{duration(short)} to {duration(long)}"
    sizes = f"{small:.0f} MB to {large:.0f} MB"
    return [
        Row(task, long / short, "times the time", times, at_most=15),
        Row(task, large / small, "times the memory", sizes, at_most=11),
    ]


def run() -> list[Row]:
    """Measure."""
    pair = sb.datasets.rgc_lgn(10)
    trains = np.minimum(sb.bin_spikes([pair.retina, pair.lgn], 0.001, start=0), 1)
    retina, y = trains
    x = np.roll(retina, 2)
    coins = np.random.default_rng(0).integers(2, size=trains.shape, dtype=np.int32)
    return [
        *_local_values(x, y, "pair 10"),
        *_local_values(coins[0], coins[1], "dense input"),
        _analysis(x, y, retina),
        *_surrogates(x, y, "pair 10", 20),
        *_surrogates(coins[0], coins[1], "dense input", 10),
        *_growth("Local TE", _transfer, trains),
        *_growth("The whole analysis", _whole, trains),
    ]
