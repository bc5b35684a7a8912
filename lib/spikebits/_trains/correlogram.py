"""The cross-correlogram: pairs of spikes, counted by the time between them.

References
----------
Perkel, Gerstein and Moore (1967). Neuronal spike trains and stochastic point
processes. II. Simultaneous spike trains. Biophysical Journal 7(4), 419-440.
"""

import numpy as np
from numpy.typing import NDArray

from spikebits._jit import kernel


def count_pairs(
    source: NDArray, target: NDArray, lags: range, bin_width: float = 1.0
) -> NDArray[np.int64]:
    """Count the pairs of one source spike and one target spike at each lag.

    The lag of a pair is the target's time minus the source's time, rounded to a whole
    number of bins. A difference that lies on the edge between two bins goes to the
    later bin. If a train is paired with itself, lag 0 includes each spike paired with
    itself.

    Parameters
    ----------
    source, target
        Spike times, or the numbers of the bins that hold spikes. `target` must be
        sorted. Counting is much quicker if `source` is sorted too.
    lags
        The consecutive lags to count, in bins.
    bin_width
        In the same unit as the times. Leave it at 1 for bin numbers.

    Examples
    --------
    >>> count_pairs(np.array([10, 20]), np.array([12, 19, 22]), range(-2, 3))
    array([0, 1, 0, 0, 2])
    """
    labels = np.zeros(source.size, np.int32), np.zeros(target.size, np.int32)
    return count_labelled_pairs(source, target, lags, labels, (1, 1), bin_width)[0, 0]


def count_labelled_pairs(
    source: NDArray,
    target: NDArray,
    lags: range,
    labels: tuple[NDArray, NDArray],
    n_labels: tuple[int, int],
    bin_width: float = 1.0,
) -> NDArray[np.int64]:
    """Count pairs as `count_pairs` does, separately for each combination of labels.

    Every spike has a label, such as the number of its unit or of its trial. `labels`
    holds those of the source's spikes and those of the target's, which count from 0 and
    must be less than `n_labels`. The result is indexed (source label, target label,
    lag). One pass over the spikes thus gives many correlograms.
    """
    source, target = np.asarray(source, float), np.asarray(target, float)
    # Times that were sampled at a fixed rate put many differences exactly on an edge,
    # where rounding errors would scatter them between two bins. Moving every edge
    # earlier by a few rounding errors sends them all to the later bin.
    largest = np.abs(source).max(initial=0) + (abs(lags.start) + len(lags)) * bin_width
    first_edges = source + ((lags.start - 0.5) * bin_width - 4 * np.spacing(largest))
    counts = np.zeros((*n_labels, len(lags)), np.int64)
    _add_pairs(
        counts,
        first_edges,
        target,
        np.asarray(labels[0], np.int32),
        np.asarray(labels[1], np.int32),
        1 / bin_width,
    )
    return counts


@kernel()
def _add_pairs(
    counts: NDArray,
    first_edges: NDArray,
    target: NDArray,
    source_labels: NDArray,
    target_labels: NDArray,
    bins_per_unit: float,
) -> None:
    """For each source spike, step through the target spikes that are within reach."""
    first = 0
    for i, edge in enumerate(first_edges):
        # Move to the first target spike at or after the edge. If the source is sorted,
        # it is only a few steps further on, and this is quicker than a binary search.
        while first < target.size and target[first] < edge:
            first += 1
        while first > 0 and target[first - 1] >= edge:
            first -= 1
        table = counts[source_labels[i]]
        for j in range(first, target.size):
            position = (target[j] - edge) * bins_per_unit
            if position >= table.shape[1]:
                break
            table[target_labels[j], int(position)] += 1
