"""A circuit that is only partly recorded, with inhibition and network bursts."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from spikebits._jit import kernel
from spikebits._validation import Seed, finite_number, positive_number, whole_number
from spikebits.simulations.network import _range

__all__ = ["Circuit", "simulate_circuit"]

# These values are invented, and are meant only to be plausible.
_STEP = 0.001  # s
_BURSTS_PER_SECOND = 1.0
_DEPTH = (0.4, 0.9)  # the range of the fraction of the rate that inhibition removes


@dataclass(frozen=True, eq=False, repr=False)
class Circuit:
    """The recorded part of a simulated circuit, with its true synapses.

    Attributes
    ----------
    trains : list of numpy.ndarray
        Each recorded unit's spike times, in seconds, on a grid of 1 ms.
    weights : numpy.ndarray
        Indexed (source, target), and 0 where there is no synapse. A positive weight is
        the number of spikes that one spike adds, before refractoriness and inhibition.
        A negative one is the share of the target's rate that it removes at most.
    delay : numpy.ndarray
        Indexed likewise: the seconds until the effect begins, or NaN.
    duration : float
        In seconds.
    """

    trains: list[NDArray[np.float64]]
    weights: NDArray[np.float64]
    delay: NDArray[np.float64]
    duration: float

    def __repr__(self) -> str:
        return (
            f"Simulated circuit: {len(self.trains)} recorded units, "
            f"{np.sum(self.weights > 0)} excitatory and {np.sum(self.weights < 0)} "
            f"inhibitory synapses,\n{sum(map(len, self.trains)):,} spikes in "
            f"{self.duration:g} s"
        )


def simulate_circuit(
    n_units: int,
    duration: float,
    *,
    n_hidden: int = 30,
    density: float = 0.1,
    inhibitory: float = 0.25,
    rate: tuple[float, float] = (4.0, 12.0),
    efficacy: tuple[float, float] = (0.02, 0.08),
    delay: tuple[float, float] = (0.001, 0.008),
    synapse_width: float = 0.001,
    burst_share: float = 0.4,
    burst_width: float = 0.02,
    rng: Seed = None,
) -> Circuit:
    r"""Simulate excitatory and inhibitory units, of which only some are recorded.

    In each millisecond, unless it fired in the one before, a unit fires at the rate

    .. math:: \lambda(t) = \frac{r \, g(t) + E(t)}{1 + I(t)},

    where :math:`r` is its spontaneous rate. :math:`E` and :math:`I` sum the effects of
    excitatory and inhibitory spikes, each of which rises and falls as an alpha function
    after its synapse's delay. The gain :math:`g` has a mean of 1. It rises in network
    bursts, about once a second. Each unit receives them after a delay of its own, of up
    to half of `burst_width`.

    Parameters
    ----------
    n_units : int
        The number of recorded units.
    duration : float
        In seconds.
    n_hidden : int
        The number of further units, which are wired alike but not recorded.
    density : float
        The chance of a synapse from any unit to any other.
    inhibitory : float
        The share of units whose synapses all inhibit, by 40 to 90% at their peak.
    rate : (float, float)
        The range of spontaneous rates, in spikes per second. As with `efficacy` and
        `delay`, each value is drawn uniformly from the range.
    efficacy : (float, float)
        The range of the number of spikes that one excitatory spike adds.
    delay : (float, float)
        The range of delays, in seconds. Each is rounded to 1 ms or a multiple.
    synapse_width : float
        The time constant of excitation, in seconds. That of inhibition is twice this.
    burst_share : float
        The share of spontaneous spikes that fall in network bursts.
    burst_width : float
        The standard deviation of a burst's Gaussian time course, in seconds.
    rng : int or numpy.random.Generator, optional
        The source of randomness.

    Returns
    -------
    Circuit
        The recorded trains and the synapses among them.

    Examples
    --------
    >>> simulate_circuit(5, 10, rng=0).weights.shape
    (5, 5)
    """
    seen = whole_number(n_units, "n_units")
    n = seen + whole_number(n_hidden, "n_hidden", 0)
    duration = positive_number(duration, "duration")
    shares = {"density": density, "inhibitory": inhibitory, "burst_share": burst_share}
    for name, value in shares.items():
        if not 0 <= finite_number(value, name) <= 1:
            raise ValueError(f"{name} is {value}; pass a number from 0 to 1.")
    steps = positive_number(synapse_width, "synapse_width") / _STEP
    spread = positive_number(burst_width, "burst_width") / _STEP

    generator = np.random.default_rng(rng)
    rates = generator.uniform(*_range(rate, "rate"), n)
    weights = generator.uniform(*_range(efficacy, "efficacy", 1), (n, n))
    inhibits = np.diff(np.floor(inhibitory * np.arange(n + 1))) > 0
    weights[inhibits] = -generator.uniform(*_DEPTH, (inhibits.sum(), n))
    weights *= (generator.random((n, n)) < density) & ~np.eye(n, dtype=bool)
    if np.abs(np.linalg.eigvals(weights.clip(0))).max() > 0.95:
        raise ValueError(
            "each spike would trigger about one more, so rates would diverge; lower "
            "efficacy, density or the number of units."
        )
    lags = np.rint(generator.uniform(*_range(delay, "delay"), (n, n)) / _STEP)
    lags = lags.clip(1).astype(np.int64)
    burst_delays = generator.integers(int(spread / 2) + 1, size=n)
    gain = _gain(
        int(duration / _STEP) + burst_delays.max(), burst_share, spread, generator
    )

    decays = np.exp(-1 / np.array([steps, 2 * steps]))
    times, units = _run(
        _STEP * rates,
        gain,
        burst_delays,
        _impulses(weights, decays),
        lags,
        decays,
        generator,
    )
    recorded = weights[:seen, :seen] + 0.0  # no negative zeros
    return Circuit(
        [_STEP * times[units == unit] for unit in range(seen)],
        recorded,
        np.where(recorded != 0, _STEP * lags[:seen, :seen], np.nan),
        duration,
    )


def _gain(n: int, share: float, spread: float, rng: np.random.Generator) -> NDArray:
    """Return the gain that all units share, in each of `n` steps."""
    offsets = np.arange(-int(4 * spread), int(4 * spread) + 1)
    shape = np.exp(-0.5 * (offsets / spread) ** 2)
    chance = _BURSTS_PER_SECOND * _STEP
    bursts = np.zeros(n + offsets.size)
    for start in np.flatnonzero(rng.random(n) < chance):
        bursts[start : start + offsets.size] += shape
    return 1 - share + share * bursts[:n] / (chance * shape.sum())


def _impulses(weights: NDArray, decays: NDArray) -> NDArray:
    """Convert each weight to the impulse that the synapse adds when a spike arrives.

    The impulse passes through two exponential filters, which give the alpha function.
    An excitatory weight sets its area, and an inhibitory weight sets its peak.
    """
    k = np.arange(1000)
    peak = np.max((k + 1) * decays[1] ** k)
    inhibition = weights / (1 + weights.clip(None, 0)) / peak
    return np.where(weights > 0, weights * (1 - decays[0]) ** 2, inhibition)


@kernel()
def _run(
    chances: NDArray,
    gain: NDArray,
    burst_delays: NDArray,
    impulses: NDArray,
    lags: NDArray,
    decays: NDArray,
    rng: np.random.Generator,
) -> tuple[NDArray, NDArray]:
    """Return the time step and the unit of every spike.

    A unit fires when its rate, summed over time, reaches a threshold that is drawn from
    an exponential distribution. Index 0 of the synaptic arrays is excitation, and index
    1 is inhibition. `arriving` is a ring buffer of the impulses that are on their way.
    """
    n, ring, latest = chances.size, lags.max() + 1, burst_delays.max()
    arriving = np.zeros((ring, 2, n))
    rising, level = np.zeros((2, n)), np.zeros((2, n))
    last, to_threshold = np.full(n, -2), rng.exponential(1.0, n)
    times, units = [], []
    for t in range(gain.size - latest):
        now = t % ring
        for kind in range(2):
            decay = decays[kind]
            for j in range(n):
                # Adding 1e-30 avoids subnormal numbers, on which processors are slow.
                rising[kind, j] = (
                    decay * rising[kind, j] + arriving[now, kind, j] + 1e-30
                )
                level[kind, j] = decay * level[kind, j] + rising[kind, j]
                arriving[now, kind, j] = 0
        for i in range(n):
            if t - last[i] < 2:
                continue
            drive = chances[i] * gain[t + latest - burst_delays[i]] + level[0, i]
            to_threshold[i] -= drive / (1 + level[1, i])
            if to_threshold[i] < 0:
                last[i], to_threshold[i] = t, rng.exponential(1.0)
                times.append(t)
                units.append(i)
                for j in range(n):
                    if impulses[i, j]:
                        kind = int(impulses[i, j] < 0)
                        arriving[(t + lags[i, j]) % ring, kind, j] += abs(
                            impulses[i, j]
                        )
    return np.array(times), np.array(units)
