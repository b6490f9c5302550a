"""Events from columns, channels and event files."""

from pathlib import Path

import numpy as np
import pytest
from stand_ins.made_up import blocks

from fnirs_bci import UserError, read_recording
from fnirs_bci.files.tables.events_file import read_events
from fnirs_bci.streams.chunk import Marker
from fnirs_bci.streams.input_settings import InputSettings


def table(path, **columns):
    columns = {"time": np.arange(100) / 10, "760": [1] * 100, "850": [2] * 100, **columns}
    rows = (",".join(map(str, row)) for row in zip(*columns.values(), strict=True))
    Path(path).write_text("\n".join([",".join(columns), *rows]), encoding="utf-8")
    return path


def test_any_column_can_hold_the_events(cli):
    noise = np.random.default_rng(0).normal(0, 0.02, 100)
    pulses = np.isin(np.arange(100), [20, 21, 60, 61])
    words = ["go" if n == 30 else "" for n in range(100)]
    path = table(
        "a.csv",
        AI3=5 * pulses + noise,
        inverted=5 - 5 * pulses + noise,
        port=9 * pulses,
        cue=words,
        drift=noise.cumsum(),
    )
    notes = cli.ok("info", path).err
    assert "may be in 'AI3', 'inverted', 'port'. " in notes
    assert "'cue' are not read" in notes
    for name, label, onsets_s in (
        ("ai3", "AI3", [2, 6]),
        ("inverted", "inverted", [2, 6]),
        ("port", "9", [2, 6]),
        ("cue", "go", [3]),
    ):
        markers = read_recording(path, InputSettings(markers=name)).markers
        assert [(m.time_s, m.label) for m in markers] == [(t, label) for t in onsets_s]


def test_a_named_column_outranks_the_usual_one_and_the_file_beside(cli):
    path = table("a.csv", event=["own"] + [""] * 99, cue=[""] * 99 + ["named"])
    assert "no column or channel 'typo'" in cli.ok("info", path, "--markers", "typo").err
    Path("a_events.tsv").write_text("onset\tlabel\tside\n1\tbeside\tleft\n", encoding="utf-8")
    for name, label in (("auto", "beside"), ("cue", "named"), ("side", "left")):
        assert cli.json("info", path, "--markers", name)["events"] == {label: 1}


def test_zero_between_blocks_is_an_event_only_if_it_is_a_class(cli):
    times_s, light, events = blocks(n_pairs=1)
    labels = np.zeros(len(times_s), dtype=int)
    for onset_s, *_ in events["task"]:
        labels[(times_s >= onset_s) & (times_s < onset_s + 10)] = 1
    path = table("a.csv", time=times_s, label=labels, **{"760": light[:, 0], "850": light[:, 1]})
    assert cli.json("info", path)["events"] == {"1": 8}
    cli.ok("train", path, "--classes", "1,0", "--model", "model.json")
    offline = cli.json("evaluate", path, "--model", "model.json")
    live = cli.json(
        "run", "yes-no", "--source", path, "--model", "model.json", "--fast", "--headless"
    )
    assert offline["trials"] == live["trials"] == 17


@pytest.mark.parametrize(
    "text",
    [
        "Onset [ms],Duration (sec),cue\n5000,10,left",
        "start time,end time,cue,trial\n5,15,left,1",
        "onset (min),length_ms,Stim Type\n0.08333333333333333,10000,left",
    ],
)
def test_event_files_name_their_units_and_labels_in_many_ways(tmp_path, text):
    (tmp_path / "e.csv").write_text(text)
    assert read_events(tmp_path / "e.csv", InputSettings()) == (Marker(5, "left", 10),)


def test_what_an_event_file_leaves_open_is_said(tmp_path, caplog):
    (path := tmp_path / "e.csv").write_text("onset,duration (frames),hand,cue\n5,10,left,arrow")
    with pytest.raises(UserError, match=r"may be in hand, cue.*--markers"):
        read_events(path, InputSettings())
    assert read_events(path, InputSettings(markers="hand")) == (Marker(5, "left"),)
    assert "ignoring the columns duration (frames), cue" in caplog.text
