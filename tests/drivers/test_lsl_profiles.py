"""Each maker's stream, built from what its clients are known to read."""

import numpy as np
import pytest
import pyxdf
from stand_ins.made_up import Collector, opened
from stand_ins.outlets import channels, convention, outlet, sending

from fnirs_bci.files.xdf.device_profiles import recognise
from fnirs_bci.files.xdf.stream_header import StreamHeader
from fnirs_bci.processing.chain import Chain, ChainSettings
from fnirs_bci.processing.layout import find_layout
from fnirs_bci.streams.chunk import Chunk
from fnirs_bci.streams.timing import measured_rate_hz

pytestmark = pytest.mark.usefixtures("pylsl")


def received(stream, values, *overrides, times_s=None):
    feed = Collector()
    with sending(stream, values, times_s), opened("lsl", *overrides) as source:
        feed.gather(source, lambda: len(feed) == len(values))
    layout = find_layout(source.info)
    pairs = {p.name: c for p, c in zip(layout.pairs, layout.columns.tolist(), strict=True)}
    return source.info, pairs, feed.samples()


def noise(n_columns):
    return np.random.default_rng(0).uniform(0.5, 1.5, (40, n_columns)).astype(np.float32)


def nirx_montage():
    def placed(role, xs):
        return [(role, {"location": {"x": x, "y": 0, "z": 5}}) for x in xs]

    optodes = {"sources": placed("source", [0, 60]), "detectors": placed("detector", [-31, 28])}
    return ("montage", {"optodes": optodes})


def test_aurora_under_an_edited_name():
    labels = ["1-2:2", "2-2:3"]
    described = [{"label": "frame", "type": "nirs_frame"}]
    described += [
        {"label": label, "type": "nirs_raw", "wavelength": nm, "source": "", "detector": ""}
        for nm in ("760.000000", "850.000000")
        for label in labels
    ]
    described += [{"label": label, "type": t} for t in ("nirs_hbo", "nirs_hbr") for label in labels]
    stream = outlet("Lab 2", 9, desc=[channels(*described), nirx_montage()])
    info, pairs, samples = received(stream, noise(9))
    assert (info.kind, pairs) == ("intensity", {"S1-D2": [1, 3], "S2-D2": [2, 4]})
    assert (info.montage.wavelengths_nm, info.montage.distance_range_mm) == ((760, 850), (28, 32))
    np.testing.assert_array_equal(samples.values, noise(9))


def test_nirstar_with_haemoglobin_alone_and_the_counter_last():
    described = [{"label": "1-1:1", "type": t} for t in ("nirs_hbr", "nirs_hbo", "nirs_frame")]
    stream = outlet("NIRStar", 3, desc=[channels(*described), nirx_montage()])
    info, pairs, _ = received(stream, noise(3))
    assert (info.kind, pairs, info.columns[0].unit) == ("haemoglobin", {"S1-D1": [1, 0]}, "uM")


def test_oxysoft_optical_density_is_base_10_and_most_columns_are_no_pair():
    labels = [
        f"[ 1234] Rx{rx} - L{emitter} [{852 if emitter % 2 else 757}nm]"
        for rx in (1, 2)
        for emitter in range(1, 17)
    ]
    described = [{"label": label, "type": "NIRS"} for label in labels] + [
        {"label": "ADC"},
        {"label": "Event"},
    ]
    values = noise(34) + 10 * (np.arange(34) > 31)
    values[:, 8:24] = values[:3, :32] = values[:, 30:32] = 4.81625
    info, pairs, samples = received(outlet("OxySoft", 34, desc=[channels(*described)]), values)
    assert list(pairs) == [f"Tx{tx}-Rx{1 + (tx > 4)}" for tx in range(1, 9)]
    assert (info.kind, pairs["Tx1-Rx1"], pairs["Tx5-Rx2"]) == ("optical_density", [1, 0], [25, 24])
    assert np.isnan(samples.values[:3, :8]).all()
    assert np.isfinite(samples.values[:, 32:]).all()

    one_micromolar = np.tile([1058, 586], 17) * 1e-6 * 3 * 6  # base 10, at 850 and 760 nm
    result = Chain(info, ChainSettings(lowpass_hz=0)).process(
        Chunk(np.zeros(1), one_micromolar[None])
    )
    assert result.values[0, :2] == pytest.approx([1, 0], abs=0.03)


def test_oxysoft_haemoglobin():
    labels = [f"[1234] Rx1 - Tx{tx} {kind}" for tx in (1, 2) for kind in ("O2Hb", "HHb", "tHb")]
    described = [{"label": label, "type": "NIRS", "unit": "µM"} for label in labels]
    info, pairs, _ = received(outlet("Oxysoft", 6, desc=[channels(*described)]), noise(6))
    assert (info.kind, pairs) == ("haemoglobin", {"Tx1-Rx1": [0, 1], "Tx2-Rx1": [3, 4]})


def test_lumo_with_its_sibling_locations_and_its_word_for_saturation():
    described = [
        {"type": "Intensity", "source": "N3/A", "detector": detector, "wavelen": nm}
        for nm in ("735.000000", "850.000000")
        for detector in ("N3/2", "N4/1")
    ]
    probes = []
    for label, x in (("N3/A", 0), ("N3/2", 11), ("N4/1", 34)):
        probes += [("probe", {"label": label}), ("location", {"X": x, "Y": 1, "Z": 2})]
    values = noise(4)
    values[5, 1] = 1e-12
    stream = outlet("LUMO Data", 4, desc=[channels(*described), ("probes", probes)])
    info, pairs, samples = received(stream, values)
    assert pairs == {"N3/A-N3/2": [0, 2], "N3/A-N4/1": [1, 3]}
    assert (info.montage.wavelengths_nm, info.montage.distance_range_mm) == ((735, 850), (11, 34))
    assert np.argwhere(np.isnan(samples.values)).tolist() == [[5, 1]]


def test_the_xdf_convention():
    info, pairs, _ = received(outlet("anything", 2, desc=convention()), noise(2))
    assert (pairs, info.montage.distance_range_mm, info.rate_hz) == (
        {"S1-D1": [0, 1]},
        (32, 32),
        10,
    )


def test_a_montage_file_maps_any_other_stream_and_a_missing_rate_is_measured(tmp_path):
    path = tmp_path / "cap.csv"
    path.write_text("column,source,detector,wavelength_nm,distance_mm\n3,A,B,730,25\n2,A,B,850,25")
    values = np.tile(noise(3), (3, 1))
    info, pairs, _ = received(outlet("own", 3, rate_hz=0), values, f'input.montage="{path}"')
    assert (pairs, info.montage.distance_range_mm) == ({"A-B": [2, 1]}, (25, 25))
    assert info.rate_hz == pytest.approx(10)


@pytest.fixture
def cortivision(data):
    streams, _ = pyxdf.load_xdf(data / "left_right/recording.xdf", dejitter_timestamps=False)
    return {stream["info"]["name"][0].rpartition("_")[2]: stream for stream in streams}


def test_a_real_cortivision_recording_with_its_wrong_rate(cortivision, data):
    raw = cortivision["RAW"]
    name, rate_hz, source_id = (raw["info"][k][0] for k in ("name", "nominal_srate", "source_id"))
    stream = outlet(name, 42, float(rate_hz), source_id=source_id)
    times_s = raw["time_stamps"] - raw["time_stamps"][0]
    info, pairs, samples = received(stream, raw["time_series"], times_s=times_s)
    assert list(pairs.values()) == [[2 * n, 2 * n + 1] for n in range(18)]
    assert info.montage.wavelengths_nm == (760, 850)
    np.testing.assert_array_equal(samples.values, raw["time_series"])
    assert info.rate_hz == pytest.approx(9.13, rel=0.02)  # from the first seconds
    assert measured_rate_hz(samples.times_s) == pytest.approx(9.13, abs=0.005)


def test_cortivisions_own_haemoglobin_agrees_with_ours(cortivision):
    def haemoglobin(stream):
        values = stream["time_series"].astype(float)
        header = StreamHeader(stream["info"]["name"][0], "NIRS", values.shape[1], 9.13, "float32")
        chain = Chain(recognise(header, values).info, ChainSettings(flat_s=0))
        result = chain.process(Chunk(stream["time_stamps"], values)).values
        return result - np.nanmean(result, axis=0)

    ours, theirs = haemoglobin(cortivision["RAW"]), haemoglobin(cortivision["STATS"])
    assert np.nanstd(ours - theirs) < 0.1 * np.nanstd(ours)
