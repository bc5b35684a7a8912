"""Invented files that are cut into trials, each with its right result.

Where a command stops, the test follows the remedy that its message gives.
"""

import json
import re
import shlex
from pathlib import Path

import h5py
import hdf5storage
import numpy as np
import pandas as pd
import pytest
from scipy.io import savemat

from spikebits.cli import _options, main

BY_TRIAL = "--axes trials,time"


@pytest.fixture
def run(capsys, monkeypatch):
    """Run a command, and return its JSON, or its error message if it fails."""
    monkeypatch.chdir(Path(__file__).parent / "trial_files")

    def run(command):
        quick = ["--surrogates=19"] if command.startswith("stimulus") else []
        status = main([*shlex.split(command), "--json", *quick])
        printed = capsys.readouterr()
        return printed.err if status else json.loads(printed.out)

    return run


def size(found):
    """Return the numbers of units, spikes and trials that inspect found."""
    spikes = [unit["spikes"] for unit in found["units"]]
    return len(spikes), sum(spikes), len(found["trials"] or [])


@pytest.mark.parametrize(
    ("arguments", "expected", "label"),
    [
        ("one_spike_struct_3d.mat --axes units,trials", (3, 246, 20), "axis_2"),
        (f"one_spike_records.json {BY_TRIAL}", (1, 72, 24), "light"),
        (f"empty_trials_cell.mat {BY_TRIAL}", (1, 72, 24), "trial"),
        ("nan_marks_empty_trial.csv", (1, 72, 24), "light"),
        (f"nan_marks_empty_trial.csv {BY_TRIAL}", (1, 72, 24), "light"),
        (
            f"raster_label_columns.csv --raster-width 1ms {BY_TRIAL}",
            (1, 123, 24),
            "shape",
        ),
        ("id_lists_beside_spikes.mat", (38, 1500, 0), None),
    ],
)
def test_nothing_is_lost(run, arguments, expected, label):
    found = run(f"inspect {arguments}")
    assert size(found) == expected
    assert label is None or label in found["trials"][0]


@pytest.mark.parametrize(
    ("arguments", "stimulus", "units"),
    [
        (f"empty_trials_cell_labels.mat {BY_TRIAL}", "level", 1),
        ("struct_number_labels.mat --condition level", "level", 1),
        ("struct_text_labels.mat --condition light", "light", 1),
        (f"cell_text_labels.mat {BY_TRIAL}", "level", 1),
        (f"raster_text_labels.mat {BY_TRIAL} --raster-width 1ms", "labels.shape", 1),
        ("aligned_spikes.csv --trials aligned_trials.csv", "light", 2),
    ],
)
def test_the_labels_are_reached(run, arguments, stimulus, units):
    found = run(f"stimulus {arguments}")
    assert (found["stimulus"], found["stimulus_entropy_bits"]) == (stimulus, 1)
    assert [unit["trials"] for unit in found["units"]] == [24] * units


def save_with_character_matrix(path, variables):
    """Write a MATLAB 7.3 file in which the stimulus is a matrix of characters."""
    letters = variables.pop("stimulus")
    hdf5storage.savemat(str(path), variables, store_python_metadata=False)
    with h5py.File(path, "a") as file:
        file["stimulus"] = np.array([[ord(k) for k in letters]] * 2, np.uint16)
        file["stimulus"].attrs["MATLAB_class"] = np.bytes_("char")


@pytest.mark.parametrize("save", [savemat, save_with_character_matrix])
@pytest.mark.parametrize("layout", ["cells", "raster", "onsets"])
def test_a_vector_is_preferred_to_collected_labels(run, tmp_path, layout, save):
    rng = np.random.default_rng(0)
    spikes = [np.sort(rng.random(12 + k % 3)) for k in range(24)]
    labels = {"level": np.arange(24) % 3, "stimulus": np.array(["a", "b"] * 12, object)}
    path = tmp_path / "x.mat"
    if layout == "cells":
        save(path, labels | {"spikes": np.array(spikes, object)})
        arguments = f"'{path}' {BY_TRIAL}"
    elif layout == "raster":
        save(path, labels | {"spikes": 1.0 * (rng.random((24, 500)) < 0.03)})
        arguments = f"'{path}' {BY_TRIAL} --raster-width 1ms"
    else:
        save(path, labels | {"onset": np.arange(24.0)})
        np.savetxt(tmp_path / "t.txt", np.sort(24 * rng.random(300)))
        arguments = f"'{tmp_path}/t.txt' --trials '{path}' --trial-window 0 1"
    found = run(f"stimulus {arguments}")
    assert found["stimulus"] == "level"
    assert "also have 'stimulus'; --condition" in str(found["notes"])


def test_a_wide_raster_of_named_units_is_read_with_a_warning(run, tmp_path):
    counts = np.random.default_rng(0).poisson(0.3, (30, 40))
    table = pd.DataFrame(counts).add_prefix("v1_")
    table.assign(state=["run", "rest"] * 15).to_csv(tmp_path / "x.csv", index=False)
    found = run(f"inspect '{tmp_path}/x.csv' --raster-width 0.1")
    assert size(found)[1] == counts.sum()
    assert "if the columns are bins, set --axes" in str(found["notes"])


def test_four_containers_of_the_same_trials_give_one_result(run):
    bits = {
        run(f"stimulus {name} {BY_TRIAL}")["units"][0]["bits"]
        for name in (
            "empty_trials_cell_labels.mat",
            "one_spike_records.json",
            "cell_text_labels.mat",
            "nan_marks_empty_trial.csv",
        )
    }
    assert len(bits) == 1 and bits.pop() > 0.7


def test_a_table_brings_back_silent_trials(run, tmp_path):
    (note,) = run("inspect silent_trials.csv")["notes"]
    assert "--trial-column to 'light+trial'" in note
    command = "stimulus silent_trials.csv --trial-column light+trial --condition light"
    assert re.search("'dim' lacks 8 trial numbers.*--trials", run(command)["notes"][0])
    every = pd.MultiIndex.from_product([["dim", "bright"], range(1, 17)])
    every.to_frame(name=["light", "trial"]).to_csv(tmp_path / "t.csv", index=False)
    (unit,) = run(f"{command} --trials '{tmp_path}/t.csv'")["units"]
    assert unit["trials"] == 32 and unit["bits"] == pytest.approx(0.3, abs=0.07)


def test_each_file_is_a_condition(run):
    command = f"stimulus file_per_stimulus/*.txt {BY_TRIAL}"
    assert re.search(
        "no labels.*--trials.*--condition file.*plain layout", run(command)
    )
    found = run(f"{command} --condition file")
    rows = [k.read_text().splitlines() for k in Path("file_per_stimulus").iterdir()]
    counts = [len(row.split()) for row in sum(rows, [])]
    (unit,) = found["units"]
    assert unit["trials"] == len(counts) and unit["bits"] > 0.3
    assert unit["spikes_per_trial"] == pytest.approx(sum(counts) / len(counts))


def test_named_rows_may_be_trials(run, tmp_path):
    command = "stimulus named_trial_rows.xlsx"
    assert re.search("units or trials.*--axes to 'trials,time'", run(command))
    assert "--trials" in run(f"{command} {BY_TRIAL}")
    (tmp_path / "t.csv").write_text("picture\n" + "one\n" * 10 + "two\n" * 10)
    found = run(f"{command} {BY_TRIAL} --trials '{tmp_path}/t.csv'")
    assert (found["stimulus"], found["units"][0]["trials"]) == ("picture", 20)


def test_bins_in_columns_ask_for_axes(run):
    message = run("inspect raster_label_columns.csv --raster-width 1ms")
    assert re.search("24 by 200.*--axes.*'trials,time'", message)


def test_nwb_lists_its_tables_of_intervals(run):
    hint = "'flashes', 'tones'.*--sheet"
    assert re.search(hint, run("inspect named_intervals.nwb")["left_out"][0])
    assert re.search(hint, run("stimulus named_intervals.nwb"))
    assert run("stimulus named_intervals.nwb --sheet tones")["stimulus"] == "kind"


def test_onsets_in_milliseconds_with_one_duration(run):
    command = "stimulus spikes_ms.txt --time-unit ms --trials onsets_ms.mat"
    assert "--trials-time-unit ms" in run(command)
    for remedy in ("--trials-time-unit ms", "--trials-sampling-rate 1000"):
        found = run(f"{command} {remedy}")
        assert (found["stimulus"], found["window_s"]) == ("angle", [0, 1])


def test_a_mistyped_label_is_named(run):
    message = run("stimulus spikes_s.txt --trials one_typo_trials.csv")
    assert "'Dim' on only one trial, at line 2" in message


def test_a_setting_in_a_comment_names_no_unit(run):
    assert run("inspect comment_as_name.txt")["units"][0]["unit"] == "1"


def test_the_results_count_what_was_left_out(run):
    found = run("stimulus nan_marks_empty_trial.csv --trial-window 0 0.5")
    late = (pd.read_csv("nan_marks_empty_trial.csv")["time"] >= 0.5).sum()
    assert re.search(
        f"2 rows without a time.*window: {late} spikes", str(found["notes"])
    )


def test_a_scheduler_without_workers_is_pointed_out(capsys):
    from distributed import LocalCluster

    local = {"processes": False, "dashboard_address": None}
    with LocalCluster(n_workers=0, **local) as cluster:
        with _options.connect(cluster.scheduler_address):
            assert "has no workers" in capsys.readouterr().err
        cluster.scale(1)
        cluster.wait_for_workers(1)
        with _options.connect(cluster.scheduler_address):
            assert "has no workers" not in capsys.readouterr().err
