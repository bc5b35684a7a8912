"""Fit one pair's correlogram with a smooth background and a few sharp features.

The model is that of Kobayashi et al. (2019), a smooth background plus a synapse in each
direction, with two changes. The counts are put on a square-root scale, where their
noise is nearly Gaussian, so that each fit is a weighted linear regression. And the
smoothness is chosen for each pair, by maximum marginal likelihood.

References
----------
Freeman and Tukey (1950). Transformations related to the angular and the square root.
Annals of Mathematical Statistics 21(4), 607-611.

Kass and Raftery (1995). Bayes factors. Journal of the American Statistical Association
90(430), 773-795.

Kobayashi et al. (2019). Reconstructing neuronal circuitry from parallel spike trains.
Nature Communications 10, 4468.

Spivak, Levi, Sloin, Someck and Stark (2022). Deconvolution improves the detection and
quantification of spike transmission gain from spike trains. Communications Biology 5,
520.
"""

from collections.abc import Sequence
from math import log
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from spikebits.analyses.wiring._correlograms import Correlograms
from spikebits.analyses.wiring._shapes import BACKWARD, CENTRAL, FORWARD, Shapes

# A feature with a fitted size always improves the fit, so it must pay for that freedom.
# If every size up to 25 standard errors is equally likely beforehand, the likelihood
# averaged over the sizes is sqrt(2 pi) / 25, or a tenth, of the best likelihood.
_COST_OF_SIZE = log(10)
# The log Bayes factor that Kass and Raftery (1995) call very strong evidence.
_VERY_STRONG = 5
# The mismatch between a real peak and the nearest shape, as a share of the peak's
# steepest step. It was chosen on simulated synapses of shapes that the model lacks, and
# on the retinothalamic pairs of the cat. Values from 0.07 to 0.1 do about equally well.
_MISMATCH = 0.1
_VISIBLE = 2  # standard errors, the conventional limit of chance
_SIDE_PEAK_ROUNDS = 4  # each round corrects most of the error that remains
# Keeps a regression solvable when a feature is 0, or lies wholly in the masked lags.
_RIDGE = 1e-6


class Scores(NamedTuple):
    """The log likelihood of one model, alone and with each feature added to it."""

    alone: float
    with_feature: NDArray
    positive: NDArray  # whether each feature's fitted size is positive


class PairFit(NamedTuple):
    """The evidence in one pair's correlogram."""

    # Indexed (direction, shape): the gain in log likelihood from a synapse of that
    # shape, and whether it would be excitatory.
    gains: NDArray
    excitatory: NDArray
    central: int | None  # the feature around lag 0, if one improves the fit
    likeliest: str | None  # the name of the best single feature, if it pays for itself
    is_clear: bool  # whether the evidence for that feature is very strong


def freeman_tukey(counts: NDArray) -> NDArray:
    """Transform Poisson counts so that their variance is close to 1."""
    return np.sqrt(counts) + np.sqrt(counts + 1)


def _median(values: NDArray) -> NDArray:
    """Return the middle value along the last axis, faster than `numpy.median` does."""
    return np.sort(values)[..., [values.shape[-1] // 2]]


class PairModel:
    """The regression model of the correlogram from `source` to `target`.

    Lags within `masked` bins of 0 are treated as missing. Pass -1 to use all lags.
    Without a mask, `target` may be an array of units, for use with `quick_fits`.
    """

    def __init__(
        self,
        grams: Correlograms,
        neighbours: NDArray,
        spectra: NDArray,
        shapes: Shapes,
        source: int,
        target: int | NDArray,
        masked: int,
    ) -> None:
        self.shapes, self.neighbours = shapes, (neighbours[source], neighbours[target])
        self.masked = np.abs(shapes.lags) <= masked
        self.counts = grams.counts[source, target]
        # The mean of the Freeman-Tukey transform is close to sqrt(4 * mean + 1).
        self.stimulus = np.sqrt(4 * grams.shift_predictor[source, target] + 1)
        heights = freeman_tukey(self.counts)
        # The transform exaggerates a count near 0. For a mean of m, it puts 0 about
        # 2 sqrt(m) below the typical height, but the Poisson likelihood corresponds to
        # only sqrt(2 m). Without this floor, one empty bin could pass as inhibition.
        floor = (1 - 0.5**0.5) * _median(heights)
        corrected = np.maximum(heights, floor) - self.stimulus
        self.data = corrected @ shapes.cosines.T
        # Some features may not be fitted with a positive size. A synaptic peak must
        # stand above the median count, or else two peaks could imitate the trough that
        # lies between them. And once its top is masked, an off-centre peak could
        # imitate a fast synapse.
        unmasked = corrected[..., ~self.masked]
        above_median = (corrected - _median(unmasked)) * ~self.masked
        self.no_peak = np.where(
            shapes.groups == CENTRAL,
            shapes.off_centre & (masked >= 0),
            above_median @ shapes.unit_features.T < _VISIBLE,
        )
        # A bursting cell adds its spikes to a correlogram in groups, so neighbouring
        # lags share their noise. For independent units, the spectrum of that noise is
        # the product of the units' spectra. We never assume less than Poisson noise.
        noise = np.maximum(spectra[source] * spectra[target], 1)
        # No real peak has exactly one of our shapes. Beside a tall peak the mismatch
        # can far exceed the noise, and would be mistaken for further features. So the
        # noise is never taken to be less than a fixed share of the steepest step.
        steepest = np.abs(np.diff(unmasked)).max(axis=-1, keepdims=True)
        noise = grams.variance_factor * np.maximum(noise, (_MISMATCH * steepest) ** 2)
        # The weights are indexed (smoothness, frequency). The noise's own share of the
        # log determinant is the same for every model of a pair, so it is left out.
        relative = 1 + shapes.background_variances
        self.weights = 1 / (noise[..., None, :] * relative)
        squares = (self.data**2 / noise) @ (1 / relative).T
        self.background_likelihoods = -0.5 * (squares + np.log(relative).sum(axis=1))

    def _regressors(self, features: Sequence[int], missing: NDArray) -> NDArray:
        """Return the curves to fit, as cosine coefficients, with the missing lags last.

        A missing lag gets a regressor of its own, which fits it exactly whatever its
        count. That is the same as leaving it out.
        """
        curves = [self.shapes.features[k] for k in features]
        for k in features:
            # A source spike's neighbours in a burst act on the target too. So a
            # synapse leaves side peaks, shaped like the source's autocorrelogram, and
            # even at negative lags (Spivak et al. 2022).
            if (group := self.shapes.groups[k]) != CENTRAL:
                curve = self.shapes.features[k]
                curves.append(np.convolve(curve, self.neighbours[group], "same"))
        cosines = self.shapes.cosines.T
        return np.vstack([*(curve @ cosines for curve in curves), cosines[missing]])

    def _regress(self, regressors: NDArray) -> tuple[NDArray, NDArray, NDArray]:
        """Solve the weighted least-squares problem, once for each smoothness.

        For regressors X and weights W, the fitted sizes are (X'WX)^-1 X'Wy. This method
        returns the matrices (X'WX)^-1 and X'W, and the log likelihoods.
        """
        weighted = self.weights[:, None] * regressors
        normal_matrices = weighted @ regressors.T + _RIDGE * np.eye(len(regressors))
        inverses = np.linalg.inv(normal_matrices)
        overlaps = weighted @ self.data
        explained = np.einsum("sr,srq,sq->s", overlaps, inverses, overlaps)
        return inverses, weighted, self.background_likelihoods + explained / 2

    def scores(self, features: Sequence[int]) -> Scores:
        """Score the model that has `features`, and each model with one feature more.

        For a new feature x and data y, the fitted size is (x'Wy) / (x'Wx), and the log
        likelihood rises by (x'Wy)^2 / (2 x'Wx). Here W holds the weights, less the part
        that the features already in the model account for.
        """
        candidates = self.shapes.coefficients
        likelihoods = self.background_likelihoods
        overlap = (self.weights * self.data[..., None, :]) @ candidates
        precision = self.weights @ self.shapes.squares
        if features or self.masked.any():
            regressors = self._regressors(features, self.masked)
            inverses, weighted, likelihoods = self._regress(regressors)
            # These are indexed (smoothness, regressor, feature).
            shared = np.tensordot(weighted, candidates, 1)
            sizes = inverses @ shared
            overlap -= np.einsum("sr,srf->sf", weighted @ self.data, sizes)
            precision -= np.einsum("srf,srf->sf", shared, sizes)
        extended = likelihoods[..., None] + overlap**2 / (2 * (precision + _RIDGE))
        # Every model takes the smoothness that suits it best.
        alone, best = likelihoods.max(axis=-1), extended.max(axis=-2)
        positive = np.any((extended == best[..., None, :]) & (overlap > 0), axis=-2)
        # A feature with a forbidden sign gains no more than it could by chance. No
        # central feature may be turned upside down.
        forbidden = np.where(positive, self.no_peak, self.shapes.groups == CENTRAL)
        by_chance = alone[..., None] + _VISIBLE**2 / 2
        np.minimum(best, by_chance, out=best, where=forbidden)
        return Scores(alone, best, positive)

    def quick_fits(self) -> list[PairFit | None]:
        """Fit many targets at once, with None for those that need the full `fit`.

        In most pairs no feature pays for itself, so the stepwise selection would end
        after its first step. This method takes that step for all the targets together.
        """
        alone, extended, positive = self.scores(())
        gains = extended - np.asarray(alone)[:, None]
        is_empty = gains.max(axis=1) < min(self._cost(FORWARD), self._cost(CENTRAL))
        synapses = self.shapes.groups != CENTRAL
        by_direction = len(gains), 2, synapses.sum() // 2
        gains = gains[:, synapses].astype(np.float32).reshape(by_direction)
        positive = positive[:, synapses].reshape(by_direction)
        return [
            PairFit(gains[k], positive[k], None, None, False) if empty else None
            for k, empty in enumerate(is_empty)
        ]

    def fit(self) -> PairFit:
        """Find the evidence for a synapse in each direction, by stepwise selection.

        A synapse must improve on the best model without it, which may contain a synapse
        in the other direction and a central feature. Trying all combinations would be
        slow. So we start from the background alone, add the best feature of each group
        if it pays for itself, and continue from each new model.
        """
        groups, members = self.shapes.groups, self.shapes.members
        models: dict[tuple[int, ...], Scores] = {}
        pending: list[tuple[int, ...]] = [()]
        while pending:
            if (features := pending.pop()) in models:
                continue
            alone, extended, positive = self.scores(features)
            cost = sum(self._cost(groups[k]) for k in features)
            models[features] = Scores(alone - cost, extended - cost, positive)
            for group in {FORWARD, BACKWARD, CENTRAL} - {groups[k] for k in features}:
                best = members[group].start + int(extended[members[group]].argmax())
                if extended[best] - self._cost(group) > alone:
                    # The feature is tried by itself too. An earlier one may have been
                    # a poor attempt to explain the same peak.
                    pending.append((best,))
                    if len(features) == 1:
                        pending.append(tuple(sorted((*features, best))))

        # Compare each feature with the best model that has no feature of its group.
        gains, signs = [], []
        for group, span in enumerate(members):
            without_group, with_feature, is_positive = models[()]
            for features, model in models.items():
                if features and group not in groups[list(features)]:
                    better = model.with_feature > with_feature
                    without_group = max(without_group, model.alone)
                    with_feature = np.maximum(model.with_feature, with_feature)
                    is_positive = np.where(better, model.positive, is_positive)
            gains.append(with_feature[span] - without_group)
            signs.append(is_positive[span])

        central = members[CENTRAL].start + int(gains[CENTRAL].argmax())
        likeliest = models[()].with_feature.argmax()
        its_gain = models[()].with_feature[likeliest] - models[()].alone
        evidence = its_gain - self._cost(groups[likeliest])
        return PairFit(
            np.array(gains[:CENTRAL], np.float32),
            np.array(signs[:CENTRAL]),
            central if gains[CENTRAL].max() > self._cost(CENTRAL) else None,
            str(self.shapes.names[likeliest]) if evidence > 0 else None,
            evidence > _VERY_STRONG,
        )

    def _cost(self, group: int) -> float:
        """Return the gain to expect by chance from the best of a group's features."""
        members = self.shapes.members[group]
        return _COST_OF_SIZE + log(members.stop - members.start)

    def baseline(self, features: Sequence[int], window: NDArray) -> NDArray:
        """Return the counts to expect without the synapse that acts in `window`.

        The lags of the window are treated as missing, so the baseline is interpolated
        across them. `features` are the correlogram's other features.
        """
        missing = window | self.masked
        regressors = self._regressors(features, missing)
        inverses, weighted, likelihoods = self._regress(regressors)
        best = likelihoods.argmax()
        cosines = self.shapes.cosines
        # The synapse's side peaks are part of the baseline, but they are not smooth. We
        # subtract them before smoothing and add them back afterwards. They depend on
        # the effect, which depends on the baseline, so we repeat this until it settles.
        side_peaks = np.zeros(window.size)
        for _ in range(_SIDE_PEAK_ROUNDS):
            heights = freeman_tukey(np.maximum(self.counts - side_peaks, 0))
            data = cosines @ (heights - self.stimulus)
            sizes = inverses[best] @ (weighted[best] @ data)
            residuals = data - sizes @ regressors
            heights -= (
                residuals / (1 + self.shapes.background_variances[best]) @ cosines
            )
            heights[window] -= sizes[-missing.sum() :][window[missing]]
            baseline = (np.maximum(heights, 1) ** 2 - 1) / 4 + side_peaks
            effect = np.where(window, self.counts - baseline, 0)
            side_peaks = np.convolve(effect, self.neighbours[FORWARD], "same")
        return np.maximum(baseline, 0)


def autocorrelations(grams: Correlograms, shapes: Shapes) -> tuple[NDArray, NDArray]:
    """Return each unit's extra spikes around one of its own spikes, and its spectrum.

    Both are for a comparison with a Poisson train, which has no extra spikes at any lag
    and a spectrum of 1 at every frequency.
    """
    own = grams.counts.diagonal().T / np.maximum(grams.n_spikes.diagonal(), 1)[:, None]
    distance = np.abs(shapes.lags) / shapes.lags[-1]
    neighbours = own - own[:, distance > 0.8].mean(axis=1, keepdims=True)
    # The spectrum is the Fourier transform of the autocorrelation. Bartlett's
    # triangular window reduces its noise.
    waves = np.cos(2 * np.pi * np.outer(shapes.lags, shapes.frequencies))
    return neighbours, 1 + (neighbours * (1 - distance)) @ waves
