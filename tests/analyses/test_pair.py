import neo
import numpy as np
import pytest

import spikebits as sb
from spikebits.analyses.pair import summarise_pair
from spikebits.simulations.network import simulate_network

SOURCE, OTHER = simulate_network(2, 150, synapses=0, rate=(15, 15), rng=0).trains
SHORT = np.diff(SOURCE, prepend=-1) < 0.008
COIN = np.random.default_rng(1).random(SOURCE.size) < 0.6


def summarise(source, target, **options):
    return summarise_pair(source, target, **{"n_surrogates": 39, "rng": 0} | options)


@pytest.mark.parametrize(
    ("passed", "verdict"),
    [
        (COIN & SHORT, "prefers-predictable"),
        (COIN & ~SHORT, "prefers-surprising"),
        (COIN, "no-preference"),
    ],
)
def test_relays_of_known_preference(passed, verdict):
    target = SOURCE[passed] + 0.003
    summary = summarise(SOURCE, target)
    assert (summary.verdict, summary.delay_ms) == (verdict, 3)
    direct = sb.storage_transfer_correlation(*sb.bin_spikes([SOURCE, target], 0.001))
    assert summary.r == direct.r
    assert summary.decomposition.bits == pytest.approx(direct.transfer.bits)


def test_a_preference_found_in_trials_may_come_from_the_stimulus():
    target = SOURCE[COIN & SHORT] + 0.003
    trials = 3.0 * np.column_stack([np.arange(50), np.arange(1, 51)])
    summary = summarise(SOURCE, target, trials=trials)
    assert summary.verdict == "prefers-predictable"
    assert any("need not come from the synapse" in note for note in summary.notes)
    assert not summarise(SOURCE, target).notes


def test_a_source_without_storage():
    source = np.flatnonzero(np.random.default_rng(0).random(60_000) < 0.02) / 1000
    summary = summarise(source, source[::2] + 0.002)
    assert (summary.verdict, summary.r, summary.delay_ms) == ("no-storage", None, 2)


def test_the_state_dependent_part_comes_with_its_caveat():
    assert "simply adds spikes" in " ".join(
        repr(summarise(SOURCE, SOURCE[COIN] + 0.003)).split()
    )
    assert "Caution" not in repr(summarise(SOURCE, OTHER))


def test_inhibition():
    target = np.sort(np.random.default_rng(0).uniform(0, 150, 9000))
    since = target - SOURCE[np.searchsorted(SOURCE, target - 0.002) - 1]
    assert summarise(SOURCE, target[since > 0.006]).verdict == "suppression"


def test_a_connection_the_other_way_is_pointed_out():
    relayed = SOURCE[COIN] + 0.001
    backwards = summarise(relayed, SOURCE)
    assert backwards.verdict == "no-transfer"
    assert "the other way" in backwards.notes[0]
    assert not summarise(SOURCE, relayed + 0.002).notes


def test_independent_cells():
    summary = summarise(SOURCE, OTHER)
    assert (summary.verdict, summary.r, summary.delay_ms) == ("no-transfer", None, None)
    assert "No transfer found" in repr(summary)


def test_shared_drift_fools_the_search_but_not_the_verdict():
    cells = simulate_network(
        2, 240, synapses=0, rate=(30, 30), burstiness=0, drift=0.9, rng=0
    ).trains
    lags = {"storage_lags": [1], "target_lags": [1]}
    binned = sb.bin_spikes(cells, 0.001)
    assert sb.storage_transfer_correlation(*binned, **lags, test=None).transfer
    direct = sb.storage_transfer_correlation(*binned, **lags)
    summary = summarise(*cells, **lags)
    assert (summary.verdict, direct.transfer) == ("no-transfer", None)
    assert summary.transfer_p_value == direct.p_value


@pytest.mark.parametrize(
    ("source", "target", "options"),
    [
        ([], [], {}),
        ([1.0], [1.0], {}),
        (SOURCE, OTHER[:99], {}),
        (SOURCE, OTHER, {"bin_width": 1}),
        (SOURCE, OTHER, {"stop": 1}),
        (SOURCE, OTHER, {"source_lags": range(1, 41)}),
    ],
)
def test_too_little_data(source, target, options):
    summary = summarise(source, target, **options)
    assert (summary.verdict, summary.r) == ("too-little-data", None)
    assert "Too little data" in repr(summary)


def test_clock_and_units_change_nothing():
    source = np.floor(SOURCE * 1000) + 0.5
    target = source[COIN] + 3
    plain = summarise(source / 1000, target / 1000)
    for offset in (1_700_000_000, -75):
        assert summarise(source / 1000 + offset, target / 1000 + offset).r == plain.r
    trains = (neo.SpikeTrain(t, units="ms", t_stop=2e5) for t in (source, target))
    assert repr(summarise(*trains)) == repr(plain)


def test_too_many_bins_are_refused():
    with pytest.raises(ValueError, match="limit.*clock"):
        summarise(SOURCE, OTHER + 1.7e9)


def test_trains_that_do_not_overlap():
    summary = summarise(SOURCE, OTHER + 200)
    assert summary.verdict == "too-little-data" and "overlap" in summary.explanation


def test_an_empty_stretch_says_where_the_spikes_are():
    notes = summarise(SOURCE + 1000, OTHER + 1000, stop=100).notes
    assert len(notes) == 2 and all("runs from 1000." in note for note in notes)


def test_pauses_between_trials_are_pointed_out():
    trials = [times + 4 * (times // 5) for times in (SOURCE, OTHER)]
    assert "29 long pauses" in " ".join(summarise(*trials).notes)
    assert "pauses" not in " ".join(summarise(SOURCE, OTHER).notes)
