import numpy as np
import pytest
from scipy.stats import norm

import spikebits as sb
from spikebits.analyses.wiring._checks import passes_hollow_gaussian_test
from spikebits.analyses.wiring._correlograms import Correlograms
from spikebits.analyses.wiring._fit import PairModel, freeman_tukey
from spikebits.analyses.wiring._probability import (
    _inflation,
    q_values,
    synapse_probabilities,
)
from spikebits.analyses.wiring._shapes import shapes_for
from spikebits.simulations.circuit import simulate_circuit


def poisson(rng, rate=10, duration=600):
    return np.sort(rng.uniform(0, duration, rate * duration))


def driven(rng, source, efficacy, delay, own=None):
    passed = source[rng.random(source.size) < efficacy]
    own = poisson(rng) if own is None else own
    return np.sort(np.append(own, rng.normal(passed + delay, 0.0003)))


def edges(trains, **options):
    return np.argwhere(sb.infer_wiring(trains, **options).connected).tolist()


def flags(trains, **options):
    return sb.infer_wiring(trains, **options).to_frame()["flags"].tolist()


def since(source, target):
    return target - np.append(-np.inf, source)[np.searchsorted(source, target)]


@pytest.fixture(scope="module")
def circuit():
    return simulate_circuit(24, 900, rng=11)


@pytest.fixture(scope="module")
def found(circuit):
    return sb.infer_wiring(circuit.trains, workers=1)


def test_correlograms_count_every_pair_of_observed_spikes():
    rng = np.random.default_rng(0)
    a, b = (np.sort(rng.integers(2000, size=300)) for _ in range(2))
    result = sb.infer_wiring([a / 1000, b / 1000], epochs={1: [(0, 1.5)]})
    lags = (b[b < 1500] - a[:, None]).ravel()
    expected = [np.sum(lags == lag) for lag in range(-50, 51)]
    assert result.correlogram(0, 1)["count"].tolist() == expected
    assert result.correlogram(0, 0)["count"][50] == np.sum(a == a[:, None]) - a.size


def test_scores_equal_a_regression_that_leaves_out_the_masked_lags():
    shapes = shapes_for(5)
    counts = np.random.default_rng(0).poisson(30, (2, 2, 61))
    grams = Correlograms([], counts, None, None, np.zeros(counts.shape), 1)
    model = PairModel(grams, np.zeros((2, 61)), np.ones((2, 60)), shapes, 0, 1, 1)
    y = freeman_tukey(counts[0, 1])

    def likelihood(features, variances):
        covariance = np.eye(61) + shapes.cosines.T * variances @ shapes.cosines
        x = np.vstack([np.ones(61), np.eye(61)[29:32], shapes.features[features]])
        whiten = np.linalg.inv(np.linalg.cholesky(covariance))
        squares = np.linalg.lstsq(whiten @ x.T, whiten @ y, rcond=None)[1][0]
        return -(squares + np.linalg.slogdet(covariance)[1]) / 2

    scores = model.scores([40])
    for features, ours in [([40], scores.alone), ([40, 12], scores.with_feature[12])]:
        best = max(likelihood(features, v) for v in shapes.background_variances)
        assert ours == pytest.approx(best, abs=0.01)


def test_the_quick_fits_equal_the_full_ones():
    counts = np.random.default_rng(1).poisson(30, (6, 6, 61))
    counts[0, 5, 33] += 60
    grams = Correlograms([], counts, None, None, np.zeros(counts.shape), 1)
    common = grams, np.zeros((6, 61)), np.ones((6, 60)), shapes_for(5), 0
    *quick, with_peak = PairModel(*common, np.arange(6), -1).quick_fits()
    assert with_peak is None
    for target, fit in enumerate(quick):
        full = PairModel(*common, target, -1).fit()
        assert fit.gains == pytest.approx(full.gains, abs=1e-4)
        assert np.array_equal(fit.excitatory, full.excitatory)


def test_the_raw_counts_must_show_the_claimed_sign():
    lags, usable = np.arange(-50, 51), np.ones(101, bool)
    trough = np.where((lags > 0) & (lags < 7), 100, 400)
    assert passes_hollow_gaussian_test(trough, trough == 100, usable, -1)
    for window in (trough == 100, (lags > 6) & (lags < 10)):
        assert not passes_hollow_gaussian_test(trough, window, usable, 1)
    hill = np.rint(100 + 900 * np.exp(-((lags / 5) ** 2)))
    assert not passes_hollow_gaussian_test(hill, (lags > 1) & (lags < 5), usable, 1)
    assert not passes_hollow_gaussian_test(hill, (lags > 9) & (lags < 15), usable, -1)


def log_odds(gains, excitatory, sources):
    """Return the log odds of synapses whose five shapes all fit equally well."""
    gains, excitatory = (np.repeat(np.c_[a], 5, axis=1) for a in (gains, excitatory))
    p, _ = synapse_probabilities(gains.astype(np.float32), excitatory, sources)
    return np.log(p / np.maximum(1 - p, 1e-300))


def test_the_clear_synapses_of_a_source_favour_a_faint_one_of_their_sign():
    # Each source has three clear synapses, and the same faint trough. Jeffreys' prior
    # makes inhibition 3.5 / 4 likely in the first source, and 0.5 / 4 in the second.
    excitatory = np.array([0, 0, 0, 0, 1, 1, 1, 0], bool)
    odds = log_odds(np.tile([50, 50, 50, 6], 2), excitatory, np.repeat([0, 1], 4))
    assert np.exp(odds[3] - odds[7]) == pytest.approx(7, rel=1e-3)


def test_strong_synapses_of_the_same_shape_at_most_halve_the_odds_of_a_weak_one():
    def weak_beside(n):
        gains = np.append(8, np.full(n, 500))
        return log_odds(gains, np.ones(n + 1, bool), np.arange(n + 1))[0]

    # A lone pair has the uniform prior, but for the weight of its own evidence.
    sizes = 3 * 1.5 ** np.arange(6)
    factor = np.sqrt(2 * np.pi) * norm.pdf(4, sizes, np.hypot(1, sizes / 4)).mean()
    uniform = 8 + np.log(0.05 / 0.95 * 0.5 * factor)
    assert weak_beside(0) > uniform > weak_beside(1000) > uniform - np.log(2)


def test_q_values_are_running_means_with_ties_alike():
    assert q_values(np.array([0.5, 1, 0.8, 0.8])) == pytest.approx(
        [0.225, 0, 0.4 / 3, 0.4 / 3]
    )


def test_the_empirical_null_is_wide_only_if_many_pairs_have_small_peaks(monkeypatch):
    factors = []

    def record(*arguments):
        factors.append(_inflation(*arguments))
        return factors[-1]

    monkeypatch.setattr("spikebits.analyses.wiring._probability._inflation", record)
    rng = np.random.default_rng(0)
    trains = [poisson(rng, 5, 400) for _ in range(20)]
    assert edges(trains) == []
    hidden = poisson(rng, 5, 400)
    sb.infer_wiring(
        [driven(rng, hidden, 0.08, rng.uniform(0, 0.03), t) for t in trains]
    )
    independent_peaks, _, peaks_from_paths, _ = factors
    assert np.max(independent_peaks) < 1.2 < 1.5 < np.max(peaks_from_paths)


def test_a_bursting_circuit_with_hidden_cells_is_recovered(circuit, found):
    truth, hits = circuit.weights != 0, found.connected & (circuit.weights != 0)
    assert hits.sum() >= 0.85 * truth.sum()
    assert hits.sum() >= 0.9 * found.connected.sum()
    assert np.sum(hits & (circuit.weights < 0)) >= 5
    assert np.array_equal(found.matrix("sign")[hits], np.sign(circuit.weights[hits]))
    errors = found.matrix("delay_ms")[hits] - 1000 * circuit.delay[hits]
    assert np.mean(np.abs(errors) <= 1.01) > 0.9


def test_threads_and_a_cluster_agree(circuit, found):
    distributed = pytest.importorskip("distributed")
    options = {"processes": False, "dashboard_address": None, "n_workers": 1}
    with distributed.Client(**options) as client:
        other = sb.infer_wiring(circuit.trains, client=client)
    assert other.to_frame().equals(found.to_frame())


@pytest.mark.parametrize("width", [0.004, 0.02])
def test_network_bursts_alone_make_no_synapse(width):
    circuit = simulate_circuit(16, 600, n_hidden=0, density=0, burst_width=width, rng=5)
    assert edges(circuit.trains) == []


@pytest.mark.parametrize("delay", [1, 6, 20])
def test_a_lone_pair_has_its_delay_efficacy_and_information(delay):
    rng = np.random.default_rng(delay)
    source = poisson(rng).round(3)
    passed = source[rng.random(source.size) < 0.1] + delay / 1000
    target = np.append(poisson(rng).round(3), passed)
    forward, back = sb.infer_wiring([source, target]).to_frame().itertuples()
    assert (forward.sign, forward.delay_ms, back.connected) == (1, delay, False)
    assert forward.efficacy == pytest.approx(passed.size / source.size, rel=0.1)
    x, y = sb.bin_spikes([source, target], 0.001) > 0
    transfer = sb.transfer_entropy(x, y, source_lags=[delay], target_lags=[])
    assert forward.bits_per_second == pytest.approx(1000 * transfer.bits, rel=0.2)


def test_a_bursting_source_has_its_true_efficacy_and_no_reverse_synapse():
    rng = np.random.default_rng(0)
    first = poisson(rng, 3)
    source = np.append(first, first + rng.uniform(0.003, 0.006, first.size))
    result = sb.infer_wiring([source, driven(rng, source, 0.2, 0.002)])
    assert result.connected.tolist() == [[False, True], [False, False]]
    assert result.matrix("efficacy")[0, 1] == pytest.approx(0.2, rel=0.1)


def test_reciprocal_synapses_are_both_found():
    rng = np.random.default_rng(0)
    a, b = poisson(rng), poisson(rng)
    trains = driven(rng, b, 0.05, 0.002, a), driven(rng, a, 0.05, 0.002, b)
    assert edges(trains) == [[0, 1], [1, 0]]
    assert all("symmetric" in words for words in flags(trains))


@pytest.mark.parametrize("onset", [0.0005, 0.001, 0.003])
@pytest.mark.parametrize("length", [0.003, 0.006, 0.01])
def test_fast_inhibition_has_its_sign_and_direction(onset, length):
    rng = np.random.default_rng(0)
    a, b = poisson(rng, 20, 1800), poisson(rng, 5, 1800)
    b = b[(since(a + onset, b) > length) | (rng.random(b.size) > 0.8)]
    signs = sb.infer_wiring([a, b]).matrix("sign")
    assert np.nan_to_num(signs).tolist() == [[0, -1], [0, 0]]


def test_a_shadow_is_masked_and_a_synapse_beyond_it_is_kept():
    rng = np.random.default_rng(1)
    a = poisson(rng)
    for efficacy, expected in [(0, []), (0.05, [[0, 1]])]:
        b = driven(rng, a, efficacy, 0.002)
        b = b[since(a - 0.0009, b) > 0.0018]
        assert edges([a, b]) == expected
        assert flags([a, b]) == ["sorting shadow"] * 2


def test_the_user_can_mask_the_central_lags():
    rng = np.random.default_rng(2)
    a = poisson(rng)
    trains = [a, driven(rng, a, 0.05, 0.001), driven(rng, a, 0.05, 0.006)]
    assert edges(trains) == [[0, 1], [0, 2]]
    assert edges(trains, mask_window=0.002) == [[0, 2]]


def test_a_split_burst_is_no_synapse_unless_the_electrodes_differ():
    rng = np.random.default_rng(3)
    first = poisson(rng, 1, 1800)
    trains = [first, driven(rng, first, 0.4, 0.005, poisson(rng, 1, 1800)[::4])]
    assert edges(trains) == []
    assert flags(trains, electrodes={0: "a", 1: None}) == ["split burst"] * 2
    assert edges(trains, electrodes=["a", "b"]) == [[0, 1]]


def test_cells_that_lock_to_ripples_are_flagged_and_not_connected():
    rng = np.random.default_rng(4)
    events, trains = poisson(rng, 1), []
    for delay in (0, 0.002):
        times = np.repeat(events, 4) + np.rint(rng.normal(0, 2, 2400)) / 140 + delay
        trains.append(np.append(rng.normal(times, 0.0008), poisson(rng, 3)))
    assert edges(trains) == []
    assert flags(trains) == ["oscillation"] * 2


@pytest.mark.parametrize("chain", [True, False])
def test_an_indirect_link_goes_once_its_cause_is_recorded(chain):
    rng = np.random.default_rng(1)
    a = poisson(rng)
    b = driven(rng, a, 0.3, 0.003)
    c = driven(rng, b if chain else a, 0.3, 0.007)
    assert edges([a if chain else b, c]) == [[0, 1]]
    assert edges([a, b, c]) == [[0, 1], [int(chain), 2]]
    assert flags([a, b, c])[1 if chain else 3] == "indirect"


def test_a_weak_late_peak_is_doubted_only_beside_its_own_units_strong_synapse():
    rng = np.random.default_rng(0)
    a, c = poisson(rng), poisson(rng)
    weak = [a, driven(rng, a, 0.02, 0.01)]
    assert edges([*weak, c, driven(rng, c, 0.2, 0.003)]) == [[0, 1], [2, 3]]
    beside = [*weak, driven(rng, a, 0.2, 0.003)]
    assert edges(beside) == [[0, 2]]
    assert flags(beside)[0] == "possibly indirect"
    beside[1] = driven(rng, a, 0.02, 0.002)  # too early for two synapses
    assert edges(beside) == [[0, 1], [0, 2]]


def test_unrepeated_trials_and_trials_on_another_clock_draw_warnings():
    rng = np.random.default_rng(1)
    a = poisson(rng)
    trains = [a, driven(rng, a, 0.1, 0.003)]
    trials = np.arange(300)[:, None] * 2.0 + [0, 2]
    with pytest.warns(UserWarning, match="occurs only once"):
        result = sb.infer_wiring(
            trains, trials=trials, conditions=np.arange(300).clip(0, 200)
        )
    assert result.matrix("efficacy")[0, 1] == pytest.approx(0.1, rel=0.25)
    with pytest.warns(UserWarning, match="outside the spikes"):
        sb.infer_wiring(trains, trials=trials + 580)


def test_trials_take_away_a_shared_response_but_not_a_synapse():
    rng = np.random.default_rng(2)
    onsets, stimulus = np.arange(600.0), rng.integers(2, size=600)
    events = onsets + 0.2 + 0.3 * stimulus
    a, b = (driven(rng, events, 0.8, latency) for latency in (0.01, 0.016))
    trains = [a, b, driven(rng, a, 0.05, 0.004)]
    assert [0, 1] in edges(trains)
    trials = np.column_stack([onsets, onsets + 1])
    assert edges(trains, trials=trials, conditions=stimulus) == [[0, 2]]


def test_epochs_choose_the_time_and_the_denominators():
    rng = np.random.default_rng(3)
    source = poisson(rng)
    trains = {"a": source, "b": driven(rng, source[source < 300], 0.2, 0.003)}
    assert edges(trains, epochs=[(301, 600)]) == []
    early = sb.infer_wiring(trains, epochs={"b": [(0, 300)]})
    assert early.matrix("efficacy")[0, 1] == pytest.approx(0.2, rel=0.15)
    apart = sb.infer_wiring(trains, epochs={"a": [(300, 600)], "b": [(0, 300)]})
    assert apart.to_frame().problem.str.contains("both are observed").all()


def test_faulty_and_duplicate_units_are_named_and_spare_the_rest():
    rng = np.random.default_rng(4)
    a = poisson(rng)
    trains = {"few": a[:9], "a": a, "b": driven(rng, a, 0.1, 0.003), "nan": [np.nan]}
    with pytest.warns(UserWarning, match="2 of 4 units"):
        result = sb.infer_wiring(trains)
    assert np.argwhere(result.connected).tolist() == [[1, 2]]
    gram = result.correlogram("a", "b")
    assert gram.lag_ms[(gram["count"] - gram.baseline).idxmax()] == 3
    for name, words in (("few", "not tested"), ("c", "no unit")):
        with pytest.raises(ValueError, match=words):
            result.correlogram("a", name)
    assert sb.infer_wiring([a, a]).to_frame().problem.str.contains("one cell").all()
    with pytest.warns(UserWarning, match="1 of 2 units"):
        assert "2 more pairs could not" in str(sb.infer_wiring([a, []]))


def test_a_grid_coarser_than_the_bins_is_refused_with_a_remedy():
    rng = np.random.default_rng(5)
    a = poisson(rng)
    trains = [np.round(t / 0.002) * 0.002 for t in (a, driven(rng, a, 0.1, 0.006))]
    with pytest.raises(ValueError, match=r"`bin_width` to 0\.002"):
        sb.infer_wiring(trains)
    assert edges(trains, bin_width=0.002) == [[0, 1]]
    with pytest.warns(UserWarning, match="wider than a synapse"):
        sb.infer_wiring(trains, bin_width=0.02)


@pytest.mark.parametrize(
    "options",
    [
        {"max_lag": 0},
        {"max_lag": 500},
        {"fdr": 1},
        {"mask_window": 1},
        {"mask_window": -0.001},
        {"electrodes": [1]},
        {"electrodes": {"x": 1}},
    ],
)
def test_bad_settings_are_named(options):
    with pytest.raises(ValueError, match=next(iter(options))):
        sb.infer_wiring([np.arange(200.0)] * 2, **options)


@pytest.mark.recordings("rgc-lgn")
def test_the_cat_s_synapses_are_found_and_none_in_reverse():
    for pair in map(sb.datasets.rgc_lgn, range(1, 18)):
        signs = sb.infer_wiring([pair.retina, pair.lgn]).matrix("sign")
        assert np.nan_to_num(signs).tolist() == [[0, 1], [0, 0]]


@pytest.mark.recordings("place-cells")
def test_the_tetrode_recording_has_artefacts_and_no_connection():
    session = sb.datasets.place_cells()
    with pytest.warns(UserWarning, match="not tested"):
        result = sb.infer_wiring(session.trains, electrodes=session.electrodes)
    assert not result.connected.any()
    shared = result.to_frame().query("flags == 'duplicate spikes'")
    assert len(shared) >= 12
    for a, b in zip(shared.source, shared.target, strict=True):
        assert np.intersect1d(session.trains[a], session.trains[b]).size
