"""The steps from the correlograms to a verdict on each ordered pair."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from spikebits._trains.artefacts import Artefact, sorting_artefact
from spikebits._trains.units import MIN_SPIKES
from spikebits.analyses._all_pairs import Workers
from spikebits.analyses.wiring import _checks
from spikebits.analyses.wiring._checks import Pair, Synapse
from spikebits.analyses.wiring._correlograms import Correlograms
from spikebits.analyses.wiring._fit import PairFit, PairModel, autocorrelations
from spikebits.analyses.wiring._probability import q_values, synapse_probabilities
from spikebits.analyses.wiring._shapes import Shapes

# A false discovery rate is an average, which many certain synapses would keep low even
# if doubtful ones were added. So each pair must also reach odds of 3 to 1 by itself.
_LEAST_PROBABILITY = 0.75


class _Outcome(NamedTuple):
    """What was found in the correlogram of one unordered pair."""

    fit: PairFit
    artefact: Artefact | None
    masked: int  # the lags up to this many bins from 0 were ignored; -1 for none


@dataclass(frozen=True, eq=False)
class _Job:
    """What a worker needs in order to fit any pair."""

    grams: Correlograms
    autocorrelations: tuple[NDArray, NDArray]
    shapes: Shapes
    bin_width: float
    masked: int
    electrodes: list[Any]

    def model(self, i: int, j: int | NDArray, masked: int) -> PairModel:
        return PairModel(self.grams, *self.autocorrelations, self.shapes, i, j, masked)

    def same_electrode(self, i: int, j: int) -> bool | None:
        first, second = self.electrodes[i], self.electrodes[j]
        return None if first is None or second is None else first == second


class Verdicts(NamedTuple):
    """The results, by (source, target). A pair is absent where it has no entry."""

    probabilities: dict[Pair, tuple[float, float]]  # with the q-value
    synapses: dict[Pair, Synapse]
    flags: dict[Pair, list[str]]
    problems: dict[Pair, str]  # why a pair has no probability


def search(
    grams: Correlograms,
    shapes: Shapes,
    bin_width: float,
    masked: int,
    electrodes: list[Any],
    fdr: float,
    workers: Workers,
) -> Verdicts:
    """Fit every pair, find the probable synapses, and check each of them."""
    job = _Job(
        grams, autocorrelations(grams, shapes), shapes, bin_width, masked, electrodes
    )
    verdicts = Verdicts({}, {}, defaultdict(list), {})
    outcomes = _fit_all(job, workers, verdicts)
    if not outcomes:
        return verdicts

    pairs = [pair for i, j in outcomes for pair in ((i, j), (j, i))]
    excitatory = np.vstack([outcome.fit.excitatory for outcome in outcomes.values()])
    gains = np.vstack([outcome.fit.gains for outcome in outcomes.values()])
    sources = np.array(pairs)[:, 0]
    probability, shape = synapse_probabilities(gains, excitatory, sources)
    q = q_values(probability)
    verdicts.probabilities.update(
        zip(pairs, np.column_stack([probability, q]).tolist(), strict=True)
    )
    probable = {
        pairs[k]: (shape[k], 1 if excitatory[k, shape[k]] else -1)
        for k in np.flatnonzero((q <= fdr) & (probability >= _LEAST_PROBABILITY))
    }

    synapses, flags = verdicts.synapses, verdicts.flags
    for i, j in probable:
        fit, _, masked = outcomes[max(i, j), min(i, j)]
        if job.same_electrode(i, j):
            flags[i, j].append("same electrode")
        # An oscillation that outweighs the peak has probably caused it.
        if fit.likeliest == "oscillation":
            if not fit.is_clear:  # or else the pair has this flag already
                flags[i, j].append("oscillation")
        elif synapse := _measure(job, i, j, probable, fit.central, masked):
            synapses[i, j] = synapse
        else:
            flags[i, j].append("not in raw correlogram")
    for (i, j), synapse in synapses.items():
        back = synapses.get((j, i))
        # Two effects mirror each other if they have the same sign at the same lags.
        if (
            back
            and back.sign == synapse.sign
            and max(back.start, synapse.start) <= min(back.stop, synapse.stop)
        ):
            flags[i, j].append("symmetric")
    for flag, find in (
        ("indirect", _checks.explained_by_recorded_units),
        ("possibly indirect", _checks.like_paths_through_hidden_cells),
    ):
        for pair in find(synapses):
            flags[pair].append(flag)
            del synapses[pair]
    return verdicts


def _fit_all(job: _Job, workers: Workers, verdicts: Verdicts) -> dict[Pair, _Outcome]:
    """Return the pairs that can be tested, and enter the flags of their fits."""
    n_spikes, outcomes = job.grams.n_spikes, {}
    rows = workers.map(_fit_unit, range(len(n_spikes)), "units", job=job)
    for i, row in enumerate(rows):
        for j, outcome in enumerate(row):
            fit, artefact, _ = outcome
            problem, flags = None, []
            if min(n_spikes[i, j], n_spikes[j, i]) < MIN_SPIKES:
                problem = (
                    f"each train needs {MIN_SPIKES} spikes while both are observed"
                )
            elif artefact and artefact.reach == np.inf:
                problem = "the two units may be one cell; check the spike sorting"
            else:
                outcomes[i, j] = outcome
                if fit.is_clear and fit.likeliest not in ("forward", "backward"):
                    flags = [fit.likeliest]
            for pair in ((i, j), (j, i)):
                if problem:
                    verdicts.problems[pair] = problem
                verdicts.flags[pair] = [artefact.name, *flags] if artefact else [*flags]
    return outcomes


def _fit_unit(job: _Job, i: int) -> list[_Outcome]:
    """Fit the correlogram of unit `i` with each earlier unit."""
    outcomes = []
    quick = (
        job.model(i, np.arange(i), -1).quick_fits() if job.masked < 0 else [None] * i
    )
    for j in range(i):
        masked, artefact = job.masked, None
        fit = quick[j] or job.model(i, j, masked).fit()
        # An artefact that could mislead us would show as a feature, or be masked.
        same_electrode = job.same_electrode(i, j)
        if fit.likeliest or same_electrode or masked >= 0:
            times = job.grams.times
            artefact = sorting_artefact(times[i], times[j], same_electrode)
        if artefact and artefact.reach < np.inf:
            masked = max(masked, bins_to_mask(artefact.reach, job.bin_width))
            fit = job.model(i, j, masked).fit()
        outcomes.append(_Outcome(fit, artefact, masked))
    return outcomes


def bins_to_mask(seconds: float, bin_width: float) -> int:
    """Return the longest lag, in bins, that a fault within `seconds` of lag 0 spoils.

    Two spikes whose bins are k apart are between k - 1 and k + 1 bin widths apart. So a
    fault reaches into the next bin. We ignore an overlap of under a quarter of a bin,
    which holds only 3% of that bin's pairs.
    """
    return int(seconds / bin_width + 0.749) if seconds else -1


def _measure(
    job: _Job,
    i: int,
    j: int,
    probable: dict[Pair, tuple[int, int]],
    central: int | None,
    masked: int,
) -> Synapse | None:
    """Measure a probable synapse, or return None if the raw counts do not show it."""
    shapes, counts = job.shapes, job.grams.counts[i, j]
    model = job.model(i, j, masked)
    shape, sign = probable[i, j]
    others, usable = [], ~model.masked
    if central is not None:
        # The pair was fitted with the later unit as its source.
        others.append(central if i > j else shapes.mirror(central))
    if (j, i) in probable:
        others.append(shapes.mirror(probable[j, i][0]))
        usable &= shapes.features[others[-1]] < 0.1
    # The test uses the lags at which the effect is at least half of its visible peak.
    # The efficacy uses those over a tenth, and one more lag on each side.
    curve = shapes.features[shape] * usable
    core = curve > curve.max() / 2
    widened = np.convolve(curve > curve.max() / 10, np.ones(3), "same") > 0
    window = widened & usable & (shapes.lags > 0)
    if not (
        core.any() and _checks.passes_hollow_gaussian_test(counts, core, usable, sign)
    ):
        return None
    baseline = model.baseline(others, window)
    effect = np.where(window, counts - baseline, 0)
    if sign * effect.sum() <= 0:
        return None
    start, stop = job.bin_width * shapes.lags[core][[0, -1]]
    return Synapse(sign, start, stop, baseline, effect, job.grams.n_spikes[i, j])
