"""The public search for synapses: its arguments and its table of results."""

from collections.abc import Mapping, Sequence
from itertools import permutations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.special import kl_div

from spikebits._spike_times import plain_seconds
from spikebits._trains.artefacts import time_grid
from spikebits._validation import (
    finite_number,
    open_fraction,
    positive_number,
    warn_if,
    whole_number,
)
from spikebits.analyses._all_pairs import Workers, read_population
from spikebits.analyses.wiring._checks import Synapse
from spikebits.analyses.wiring._correlograms import count_correlograms
from spikebits.analyses.wiring._search import bins_to_mask, search
from spikebits.analyses.wiring._shapes import MARGIN, shapes_for
from spikebits.analyses.wiring._table import FIELDS, Wiring

_LONGEST_LAG = 100  # bins; time and memory grow with the square of the longest lag
_WIDEST_BIN = 0.005  # seconds, about the duration of a synapse's effect
# A baseline of 0 would make the information infinite. This floor is a convention.
_LOWEST_BASELINE = 0.1


def infer_wiring(
    trains: Mapping[Any, ArrayLike] | Sequence[ArrayLike],
    *,
    bin_width: float = 0.001,
    max_lag: int = 25,
    epochs: Any = None,
    trials: Any = None,
    conditions: ArrayLike | None = None,
    mask_window: float = 0.0,
    electrodes: Mapping[Any, Any] | Sequence[Any] | None = None,
    fdr: float = 0.05,
    workers: int | None = None,
    client: Any = None,
) -> Wiring:
    r"""Find the ordered pairs of units that a synapse probably connects.

    Shared input changes a cross-correlogram slowly, or on both sides of lag 0. A
    synapse adds a sharp peak or trough after the source's spike. The search has four
    steps.

    1. Each correlogram is fitted with a smooth background, with and without a synapse
       of each delay and width, much as in Kobayashi et al. (2019). A synapse must
       explain more than a central peak, an oscillation or a reverse synapse does.
    2. Pairs that may be one cell are set aside. The notch that spike sorting leaves at
       lag 0 is masked.
    3. The fits give each pair a probability of a synapse, by empirical Bayes. The prior
       is learned from all the pairs: the usual delays, widths and sizes of synapses,
       and whether each source excites or inhibits.
    4. A probable synapse must show in the raw counts, by the hollow-Gaussian test
       (Stark and Abeles 2009), and must not look like a path through a third cell.

    The column ``flags`` says why any probable synapse was rejected; see `Wiring`.

    Write :math:`b_u` for the baseline count at lag :math:`u`, and :math:`e_u` for the
    count that the synapse adds. With :math:`n` source spikes in :math:`T` seconds, the
    efficacy is :math:`\sum_u e_u / n`, and the information in bits per second is

    .. math:: \frac{1}{T} \sum_u \left[ (b_u + e_u) \log_2 \frac{b_u + e_u}{b_u}
              - \frac{e_u}{\ln 2} \right].

    Spike times cannot prove a synapse. An unrecorded cell that drives two units with
    different delays looks the same, so the q-values are too small where synapses are
    strong and most cells are unrecorded. Inhibitory and weak synapses are missed unless
    both cells fire often. A unit that is faulty, or has under 100 spikes, is named in a
    warning and in the ``problem`` of its pairs.

    Parameters
    ----------
    trains : mapping or sequence of array_like
        Each unit's spike times in seconds, or Neo or pynapple trains, or a ``TsGroup``.
    bin_width : float
        In seconds. The model suits effects that are 1 to 15 bins wide. An effect within
        the source spike's own bin is not found.
    max_lag : int
        The longest delay, in bins, at which an effect may begin. At most 100.
    epochs : array_like or mapping, optional
        The times to analyse, as in `population_transfer`.
    trials : array_like, optional
        Repeats of a stimulus, as in `population_transfer`. Only these are analysed. The
        shift predictor, which is the correlogram between different trials, is
        subtracted.
    conditions : array_like, optional
        A label for each trial. Only trials with the same label are compared, so a trial
        whose label occurs once is left out, with a warning.
    mask_window : float
        Ignore the lags within this many seconds of 0, in every pair. Use it if your
        spike sorter loses or duplicates spikes that overlap in time.
    electrodes : mapping or sequence, optional
        Each unit's electrode, tetrode or shank, by name or in the order of `trains`. A
        unit may be missing, or have None. A burst that was split between two units is
        recognised more readily on one electrode, and is not suspected across two.
    fdr : float
        The false discovery rate to aim for. Fast common input can raise the true rate.
    workers : int, optional
        The number of local threads. By default, one for each core.
    client : distributed.Client, optional
        Count and fit the correlograms on this Dask cluster instead.

    Returns
    -------
    Wiring
        Each ordered pair's verdict, sign, delay, strength and flags. Nothing is random.

    References
    ----------
    Kobayashi et al. (2019). Reconstructing neuronal circuitry from parallel spike
    trains. Nature Communications 10, 4468.

    Stark and Abeles (2009). Unbiased estimation of precise temporal correlations
    between spike trains. Journal of Neuroscience Methods 179(1), 90-100.

    Examples
    --------
    >>> from spikebits.simulations.network import simulate_network
    >>> network = simulate_network(3, 200, synapses=[(0, 2)], efficacy=(0.2, 0.2),
    ...                            rng=0)
    >>> infer_wiring(network.trains).connected.astype(int).tolist()
    [[0, 0, 1], [0, 0, 0], [0, 0, 0]]
    """
    width = positive_number(plain_seconds(bin_width, "bin_width"), "bin_width")
    fdr = open_fraction(fdr, "fdr")
    if whole_number(max_lag, "max_lag") > _LONGEST_LAG:
        raise ValueError(
            f"max_lag is {max_lag}; pass at most {_LONGEST_LAG}, with wider bins if "
            "the delays are longer."
        )
    mask = finite_number(plain_seconds(mask_window, "mask_window"), "mask_window")
    if mask < 0 or bins_to_mask(mask, width) >= max_lag:
        raise ValueError(
            f"mask_window is {mask:g}; pass a time in seconds, such as 0.001, that is "
            f"at least 0 and leaves some of the lags up to {max_lag * width:g} s."
        )
    pool = Workers(workers, client)
    population = read_population(
        trains,
        epochs,
        trials,
        conditions,
        bin_width=width,
        longest_lag=max_lag,
        fdr=fdr,
    )
    names, units = population.names, list(population.units.values())
    electrode_of = _electrodes_by_name(electrodes, names)
    fields = {name: np.full((len(names),) * 2, np.nan) for name in FIELDS}
    fields["connected"][:] = 0
    problems = {
        pair: problem
        for pair in permutations(range(len(names)), 2)
        if (problem := population.problem(*pair))
    }
    if len(units) < 2:
        return Wiring(
            names, fdr, width, fields, problems, {}, np.empty(0, np.int32), {}
        )

    _check_resolution([unit.times for unit in units], width)
    grams = count_correlograms(units, population.trials, width, max_lag + MARGIN, pool)
    # The search numbers only the usable units. `numbers` gives their places in `names`.
    numbers = list(population.units)
    verdicts = search(
        grams,
        shapes_for(max_lag),
        width,
        bins_to_mask(mask, width),
        [electrode_of.get(names[number]) for number in numbers],
        fdr,
        pool,
    )

    def renumbered(by_pair: Mapping[tuple[int, int], Any]) -> dict[Any, Any]:
        return {(numbers[i], numbers[j]): v for (i, j), v in by_pair.items() if v}

    for pair, values in renumbered(verdicts.probabilities).items():
        fields["probability"][pair], fields["q_value"][pair] = values
    baselines = {}
    for (i, j), synapse in verdicts.synapses.items():
        pair = numbers[i], numbers[j]
        fields["connected"][pair] = 1
        fields["sign"][pair] = synapse.sign
        fields["delay_ms"][pair] = round(1000 * synapse.start, 9)
        fields["efficacy"][pair] = synapse.efficacy
        fields["bits_per_second"][pair] = _bits(synapse) / grams.seconds[i, j]
        baselines[pair] = synapse.baseline
    problems |= renumbered(verdicts.problems)
    places = {number: place for place, number in enumerate(numbers)}
    flags = renumbered(verdicts.flags)
    return Wiring(
        names, fdr, width, fields, problems, places, grams.counts, baselines, flags
    )


def _electrodes_by_name(electrodes: Any, names: tuple[str, ...]) -> dict[str, Any]:
    """Return the electrodes that are known, by the names of the units."""
    if electrodes is None:
        return {}
    if not hasattr(electrodes, "items"):
        if np.ndim(electrodes) != 1 or len(electrodes) != len(names):
            raise ValueError(
                f"electrodes must have one entry for each of the {len(names)} units, "
                "or be a mapping from the name of a unit to its electrode."
            )
        electrodes = dict(zip(names, electrodes, strict=True))
    # A table marks an unknown electrode with NaN, or with pandas' NA.
    known = {str(k): v for k, v in electrodes.items() if str(v) not in ("nan", "<NA>")}
    if unknown := known.keys() - set(names):
        raise ValueError(
            f"electrodes names {min(unknown)!r}, which is not a unit; use the names of "
            f"the trains, such as {names[0]!r}."
        )
    return known


def _check_resolution(trains: list[NDArray], width: float) -> None:
    """Refuse times that are coarser than the bins, which would leave lags empty."""
    if (step := time_grid(trains)) > 1.01 * width:
        raise ValueError(
            f"the spike times lie on a grid of {step:.6g} s, coarser than the bins; "
            f"check that they are in seconds, or set `bin_width` to {step:.6g}."
        )
    if width > _WIDEST_BIN:
        warn_if(
            f"Bins of {1000 * width:g} ms are wider than a synapse's effect, so "
            "synapses cannot be told from shared input; use about 1 ms if you can."
        )


def _bits(synapse: Synapse) -> float:
    """Return the Poisson log likelihood, in bits, that the effect adds."""
    baseline = np.maximum(synapse.baseline, _LOWEST_BASELINE)
    counts = np.maximum(baseline + synapse.effect, 0)
    return kl_div(counts, baseline).sum() / np.log(2)
