"""What the specification allows, and what writers do, beyond the real samples."""

import h5py
import mne
import numpy as np
import pytest
from scipy.io import savemat
from stand_ins.made_up import blocks, write_snirf

from fnirs_bci import UserError, read_recording

TIMES_S, LIGHT, EVENTS = blocks(n_trials=2)


def changed(path, **datasets):
    """A sound file with some datasets replaced; None removes one. __ stands for a slash."""
    with h5py.File(write_snirf(path, TIMES_S, LIGHT, EVENTS), "r+") as file:
        for name, value in datasets.items():
            name = f"nirs/{name.replace('__', '/')}"
            file.pop(name, None)
            if value is not None:
                file[name] = value
    return path


IN_MS = {"metaDataTags__TimeUnit": "ms", "data1__time": TIMES_S * 1000}
ROWS = [np.array(rows) for rows in EVENTS.values()]
DETECTORS = 30 * np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0]])


@pytest.mark.parametrize(
    "datasets",
    [
        IN_MS,
        IN_MS
        | {"stim1__data": ROWS[0] * [1000, 1000, 1], "stim2__data": ROWS[1] * [1000, 1000, 1]},
        IN_MS | {"data1__time": [0, 100]},
        {"data1__time": [[0.0], [0.1]]},
        {"data1__dataTimeSeries": LIGHT.T},
        {"data1__dataTimeSeries": LIGHT - 1, "data1__dataOffset": np.ones(6)},
        {"metaDataTags__LengthUnit": "m", "probe__detectorPos3D": DETECTORS / 1000},
        {"metaDataTags__LengthUnit": "m"},
        {"metaDataTags": None},
        {
            "probe__sourcePos3D": None,
            "probe__sourcePos2D": [0, 0],
            "probe__detectorPos2D": DETECTORS[:, :2],
        },
        {"probe__sourceLabels": np.array([[b"S1", b"S1"]]), "probe__detectorLabels": [b"D"] * 3},
        {"stim1__data": ROWS[0][0], "stim3__name": "unused", "stim3__data": np.empty((0, 3))},
        {"aux1__name": "broken", "aux1__dataTimeSeries": np.ones(7), "aux1__time": np.ones(3)},
    ],
    ids=lambda datasets: "+".join(datasets),
)
def test_another_way_to_store_it_gives_the_same_recording(tmp_path, datasets):
    expected = read_recording(changed(tmp_path / "plain.snirf"))
    recording = read_recording(changed(tmp_path / "quirky.snirf", **datasets))
    np.testing.assert_allclose(recording.samples.values, expected.samples.values)
    np.testing.assert_allclose(recording.samples.times_s, expected.samples.times_s)
    assert (recording.markers, recording.info.columns) == (expected.markers, expected.info.columns)
    assert recording.info.montage.distance_range_mm == pytest.approx((30, 30))


@pytest.mark.parametrize(
    ("datasets", "words"),
    [
        ({"data1__time": TIMES_S[:-5]}, "550 samples and 545 times"),
        ({"data1__measurementList6": None}, "6 columns of data and describes 5"),
        ({"data1__time": np.zeros(550)}, "do not advance"),
        ({f"data1__measurementList{n}__dataType": 401 for n in range(1, 7)}, "diffuse correlation"),
    ],
)
def test_a_file_that_contradicts_itself_is_refused(tmp_path, datasets, words):
    with pytest.raises(UserError, match=words):
        read_recording(changed(tmp_path / "bad.snirf", **datasets))


@pytest.mark.parametrize("shape", [(10**12, 6), (550, 10**6)])
def test_a_size_that_is_only_claimed_is_refused_before_memory_is_taken(tmp_path, shape):
    path = changed(tmp_path / "huge.snirf", data1__dataTimeSeries=None)
    with h5py.File(path, "r+") as file:
        file.create_dataset("nirs/data1/dataTimeSeries", shape, "f8", chunks=(10, 6))
    with pytest.raises(UserError, match="limits"):
        read_recording(path)


def test_three_wavelengths_and_auxiliary_channels_survive_conversion(cli, tmp_path):
    lists = {
        f"data1__measurementList{n + 1}__{field}": value
        for n in range(6)
        for field, value in (("detectorIndex", n // 3 + 1), ("wavelengthIndex", n % 3 + 1))
    }
    aux = {"aux1__name": "belt", "aux1__time": [0, 0.5], "aux1__dataTimeSeries": np.arange(100.0)}
    path = changed(tmp_path / "in.snirf", probe__wavelengths=[780.0, 805, 830], **lists, **aux)
    cli.ok("convert", path, "out.snirf")
    recording = read_recording("out.snirf")
    (belt,) = recording.companions
    assert (belt.info.name, belt.info.rate_hz, belt.samples.values[-1, 0]) == ("belt", 2, 99)
    assert {marker.duration_s for marker in recording.markers} == {10}
    assert len(mne.io.read_raw_snirf("out.snirf", verbose="error").ch_names) == 6
    cli.ok("convert", path, "hb.snirf", "--to", "hb")
    assert read_recording("hb.snirf").samples.values.shape == (550, 4)


def test_missing_geometry_is_asked_for_and_can_be_given(cli, tmp_path):
    path = changed(tmp_path / "in.snirf", probe__detectorPos3D=None)
    assert cli.json("info", path)["distance_mm"] is None
    assert "distance_mm" in cli.error("convert", path, "hb.snirf", "--to", "hb")
    (tmp_path / "cap.csv").write_text("Source,Detector,Distance (mm)\n1,1,25\n1,2,30\n1,3,8\n")
    cli.ok("convert", path, "hb.snirf", "--to", "hb", "--montage", "cap.csv")
    assert cli.json("info", "hb.snirf")["distance_mm"] == pytest.approx([8, 30])


def test_homer_with_names_blocks_rejected_events_and_centimetres(tmp_path):
    stimuli = np.zeros((550, 2))
    stimuli[100:150, 0], stimuli[300, 1], stimuli[400, 1] = 1, 1, -1
    probe = {"Lambda": [690, 830], "SrcPos": [[0, 0, 0]], "DetPos": DETECTORS / 10}
    probe["MeasList"] = [[1, n % 3 + 1, 1, n // 3 + 1] for n in range(6)]
    names = np.array(["left", "right hand"], dtype=object)
    savemat(
        tmp_path / "a.nirs",
        {"d": LIGHT, "t": TIMES_S, "s": stimuli, "SD": probe, "CondNames": names},
        appendmat=False,
    )
    recording = read_recording(tmp_path / "a.nirs")
    assert [(m.time_s, m.label, m.duration_s) for m in recording.markers] == [
        (10, "left", 5),
        (30, "right hand", 0),
    ]
    assert recording.info.montage.distance_range_mm == (30, 30)
    assert recording.info.columns[4].label == "S1-D2 830"


def test_homer_in_matlabs_hdf5_format(tmp_path):
    def text(group, name, value):
        group[name] = np.array([[ord(letter)] for letter in value], dtype=np.uint16)
        group[name].attrs["MATLAB_class"] = np.bytes_("char")
        return group[name].ref

    with h5py.File(tmp_path / "a.nirs", "w", userblock_size=512) as file:
        file["d"], file["t"], file["s"] = LIGHT[:, :2].T, TIMES_S[None], 1.0 * (TIMES_S[None] == 7)
        file["SD/Lambda"], file["SD/MeasList"] = (
            [[690], [830]],
            np.array([[1, 1, 1, 1], [1, 1, 1, 2]]).T,
        )
        file["SD/SrcPos"], file["SD/DetPos"] = np.zeros((3, 1)), [[3.0], [0], [0]]
        text(file, "SD/SpatialUnit", "cm")
        file["CondNames"] = np.array([[text(file, "#refs#/a", "tap")]], dtype=h5py.ref_dtype)
    with (tmp_path / "a.nirs").open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file")
    facts = read_recording(tmp_path / "a.nirs").describe()
    assert (facts["first_onset_s"], facts["distance_mm"], facts["n_samples"]) == (
        {"tap": 7},
        [30, 30],
        550,
    )


@pytest.mark.parametrize("index", [np.array(2, ">i2"), [[2.0]], np.float32(2), [2, 9], "2"])
@pytest.mark.parametrize("label", [h5py.Empty("f"), h5py.SoftLink("/nirs"), h5py.SoftLink("/no")])
def test_an_index_however_it_is_wrapped_beside_a_label_that_is_none(tmp_path, index, label):
    entry = "data1__measurementList3__"
    datasets = {f"{entry}detectorIndex": index, f"{entry}dataTypeLabel": label}
    expected = read_recording(changed(tmp_path / "a.snirf")).info.columns
    assert read_recording(changed(tmp_path / "b.snirf", **datasets)).info.columns == expected
