import numpy as np
import pytest
from numpy.testing import assert_allclose

import spikebits as sb
from spikebits.measures.time_resolved import (
    mutual_information_over_time,
    transfer_entropy_over_time,
)

X, NOISE = np.random.default_rng(0).normal(size=(2, 1500, 9))
WEIGHT = 0.8 * np.isin(np.arange(9), [4, 5, 6])
Y = WEIGHT * np.roll(X, 1, axis=1) + np.sqrt(1 - WEIGHT**2) * NOISE
LAGS = {"source_lags": [1], "target_lags": [1]}


@pytest.mark.parametrize("estimator", [sb.Gaussian(), sb.GaussianCopula(), sb.KSG()])
def test_transfer_is_found_when_it_happens(estimator):
    course = transfer_entropy_over_time(X, Y, **LAGS, estimator=estimator)
    assert np.isnan(course.bits[0]) and course.estimates[0] is None
    assert_allclose(course.bits[1:], -np.log2(1 - WEIGHT[1:] ** 2) / 2, atol=0.12)
    pooled = transfer_entropy_over_time(X, Y, **LAGS, n_pooled=3, estimator=estimator)
    if isinstance(estimator, sb.KSG):  # pooled samples are not each other's neighbours
        estimator = sb.KSG(12, exclusion=2)
    sliced = sb.transfer_entropy(
        X[:, 3:7], list(Y[:, 3:7]), **LAGS, estimator=estimator
    )
    assert_allclose(pooled.estimates[5].local, np.array(sliced.local)[:, 1:])
    assert np.isnan(pooled.bits[[0, 1, 8]]).all()


def test_each_moment_is_a_mutual_information_across_trials():
    stimulus = np.where(X[:, 3] > 0, "left", "right")
    for y, estimator in (Y > 0, sb.Discrete("miller-madow")), (Y, sb.KSG()):
        course = mutual_information_over_time(stimulus, y, estimator=estimator)
        each = [
            sb.mutual_information(stimulus, v, estimator=estimator).bits for v in y.T
        ]
        assert_allclose(course.bits, each, atol=1e-12)
        assert course.to_frame().bits.idxmax() == 4 and "sample 4" in repr(course)
    course = mutual_information_over_time(NOISE > 0, Y > 0)
    assert course.bits[0] == pytest.approx(1, abs=0.01)
    assert sb.surrogate_test(course.estimates[4], "shuffle", rng=0).p_value == 0.005


def test_doubts_are_gathered_and_bad_arguments_named():
    with pytest.warns(sb.UndersamplingWarning, match="At 9 of 9") as caught:
        mutual_information_over_time(X[:8], Y[:8], estimator=sb.Gaussian())
    assert len(caught) == 1
    for x, y, options, message in [
        (X[0], Y, {}, "one for each trial"),
        (X[:1], Y[:1], {}, "several of equal length"),
        (X, Y, {"n_pooled": 2}, "odd"),
        (X, Y, {"n_pooled": 11}, "no more than the 9"),
    ]:
        with pytest.raises(ValueError, match=message):
            mutual_information_over_time(x, y, estimator=sb.Gaussian(), **options)


def test_two_series_with_unequal_trials_are_told_to_crop():
    trials = [np.arange(3), np.arange(4)]
    with pytest.raises(ValueError, match="cropped to the shortest"):
        mutual_information_over_time(trials, trials)


@pytest.mark.parametrize(
    ("n_trials", "options"), [(2, {}), (3, {"k": 8}), (50, {"n_reference": 10})]
)
def test_pooling_very_few_trials_warns_and_gives_a_result(n_trials, options):
    x, y, estimator = X[:n_trials], Y[:n_trials], sb.KSG(**options)
    with pytest.warns(sb.UndersamplingWarning):
        course = mutual_information_over_time(x, y, n_pooled=3, estimator=estimator)
    assert np.isfinite(course.bits[1:-1]).all()


def test_pooling_trials_that_each_have_their_own_label_warns_and_gives_a_result():
    # The four responses do not overlap, so they identify the label: 2 bits.
    y = 100 * np.arange(4)[:, None] + np.random.default_rng(0).normal(size=(4, 31))
    options = {"n_pooled": 31, "estimator": sb.KSG()}
    with pytest.warns(sb.UndersamplingWarning, match="more than one trial"):
        course = mutual_information_over_time(list("abcd"), y, **options)
    assert course.bits[15] == pytest.approx(2, abs=0.05)
    # If a label recurs, the samples of the same trial are excluded.
    course = mutual_information_over_time(list("abab"), y, **options)
    assert course.estimates[15].estimator.exclusion == 30
