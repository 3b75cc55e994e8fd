"""The exports of other programs, and binary files."""

import json

import numpy as np
import pytest
from scipy.io import savemat, wavfile

from emgc.errors import EmgcError
from tests.data.samples import (
    CODED_SPANS,
    CODES,
    COUNTS,
    NAMES,
    ROWS,
    SPANS,
    VOLTS,
    lines,
    look,
    notes_of,
    trials_of,
    warnings_of,
    write,
)

SECONDS = np.arange(ROWS) / 500
TRIALS = COUNTS.reshape(4, 500, 2)


def opensignals(sensors):
    columns = ["nSeq", "I1", *(f"A{n}" for n, _ in enumerate(sensors, 1))]
    device = {"sampling rate": 1000, "sensor": sensors, "column": columns}
    return f"# OpenSignals Text File Format\n# {json.dumps({'00:00': device})}\n# EndOfHeader\n"


def test_opensignals(read):
    text = lines(lambda n: f"{n % 16}\t1\t" + "{a}\t{b}\t{a}\t", opensignals(["EMG", "EMGBITREV", "ECG"]))
    found = read(text, ".txt")
    np.testing.assert_array_equal(found.recordings[0].samples, COUNTS)
    assert (found.rate_hz, found.format, warnings_of(found)) == (1000, "OpenSignals text", "")


def test_opensignals_whose_header_does_not_fit(read):
    with pytest.raises(EmgcError, match="line 2: the header has 3 columns"):
        read(lines("{n}\t1\t{a}\t{b}", opensignals(["EMG"])), ".txt")


@pytest.mark.parametrize(("delimiter", "decimal"), [(",", "."), ("\t", ",")])
@pytest.mark.parametrize("time", ["{s}", ""])
def test_labview(read, delimiter, decimal, time):
    segment = "Channels;2;\nSamples;1000;1000;\nDelta_X;0.002;0.002;\n***End_of_Header***;;\n"
    head = f"LabVIEW Measurement;\nSeparator;Tab\n***End_of_Header***;\n;\n{segment}X_Value;V0;V1;Comment\n"
    text = lines(lambda n: segment * (n == 1000) + time + ";{u};{v}", head)
    found = read(text.replace(".", decimal).replace(";", delimiter), ".lvm")
    np.testing.assert_array_equal(found.recordings[0].samples, VOLTS)
    assert (found.rate_hz, found.dropped_rows, found.recordings[0].names) == (500, 0, ("V0", "V1"))


def test_delsys(read):
    signals = {"ACC.X 1": 50, "EMG 1": 500, "EMG 2": 500}
    head = "".join(
        f"Label: Sensor: {name} Sampling frequency: {hz:e} Unit: V\n" for name, hz in signals.items()
    )
    head += ",".join(f'X[s],"Sensor: {name}"' for name in signals) + "\n"
    found = read(lines(lambda n: (f"{n / 50},0.98" if n < 200 else ",") + ",{s},{u},{s},{v}", head))
    np.testing.assert_array_equal(found.recordings[0].samples, VOLTS)
    assert (found.rate_hz, found.format, warnings_of(found)) == (500, "Delsys CSV", "")


@pytest.mark.parametrize("samples", [COUNTS.astype("i2"), (COUNTS // 4).astype("u1"), VOLTS.astype("f4")])
def test_wav(tmp_path, samples):
    wavfile.write(tmp_path / "a.wav", 2000, samples)
    found = look(tmp_path / "a.wav")
    np.testing.assert_array_equal(found.recordings[0].samples, samples)
    assert (found.rate_hz, found.dataset.rate_hz) == (2000, 1000)


@pytest.mark.parametrize(("missing", "warned"), [(4, False), (400, True)])
def test_a_wav_that_is_shorter_than_its_header_says(tmp_path, missing, warned):
    wavfile.write(path := tmp_path / "a.wav", 1000, COUNTS.astype("i2"))
    found = look(write(path, path.read_bytes()[:-missing]))
    np.testing.assert_array_equal(found.recordings[0].samples, COUNTS[: -missing // 4])
    assert ("shorter than its header" in warnings_of(found)) == warned


@pytest.fixture(params=[".mat", ".npz"])
def read_arrays(tmp_path, request):
    def read(arrays, **settings):
        path = tmp_path / f"sample{request.param}"
        savemat(path, arrays) if request.param == ".mat" else np.savez(path, **arrays)
        return look(path, **settings)

    return read


@pytest.mark.parametrize(
    ("arrays", "rate", "spans"),
    [
        ({"anything": COUNTS}, None, ()),
        ({"data": COUNTS.T, "Fs": 500}, 500, ()),
        ({"emg": COUNTS, "t": SECONDS, "movement": CODES}, 500, CODED_SPANS),
        ({"emg": np.column_stack([SECONDS, COUNTS, CODES])}, 500, CODED_SPANS),
        ({"emg10": COUNTS[:, 1], "emg9": COUNTS[:, 0]}, None, ()),
        ({"X": COUNTS, "y": np.eye(3)[CODES]}, None, CODED_SPANS),
        ({"data": COUNTS, "labels": NAMES}, None, SPANS),
        ({"data": COUNTS, "labels": ["EMG 1", "EMG 2"]}, None, ()),
    ],
)
def test_named_arrays(read_arrays, arrays, rate, spans):
    (recording,) = read_arrays(arrays).recordings
    np.testing.assert_array_equal(recording.samples, COUNTS)
    assert (recording.rate, recording.spans) == (rate, spans)


@pytest.mark.parametrize("axes", [(0, 1, 2), (0, 2, 1), (1, 2, 0)])
@pytest.mark.parametrize("labels", [{}, {"y": [1, 2, 1, 2]}])
def test_a_third_axis_counts_trials(read_arrays, axes, labels):
    found = read_arrays({"X": TRIALS.transpose(axes), **labels})
    np.testing.assert_array_equal([each.samples for each in found.recordings], TRIALS)
    assert trials_of(found) == ({"1": 2, "2": 2} if labels else {"sample": 4})


def test_the_uci_layout(read_arrays):
    found = read_arrays(
        {f"{name}_ch{n + 1}": TRIALS[k::2, :, n] for k, name in enumerate("ab") for n in (1, 0)}
    )
    np.testing.assert_array_equal([each.samples for each in found.recordings], TRIALS[[0, 2, 1, 3]])
    assert trials_of(found) == {"a": 2, "b": 2}


def test_ninapro(tmp_path):
    cued = np.repeat([0, 1, 1, 0], 500)[:, None]
    for exercise in (1, 2):
        variables = {
            "emg": VOLTS * exercise,
            "glove": np.ones((ROWS, 22)),
            "stimulus": np.roll(cued, -100),
            "restimulus": cued,
            "rerepetition": np.repeat([0, 1, 2, 0], 500)[:, None],
            "exercise": exercise,
            "frequency": 200,
        }
        savemat(tmp_path / f"S1_E{exercise}_A1.mat", variables)
    found = look(tmp_path)
    np.testing.assert_array_equal(found.recordings[0].samples, VOLTS)
    assert [span[0] for span in found.recordings[0].spans] == [0, 500, 1000, 1500]
    assert (trials_of(found), found.rate_hz) == ({"0": 4, "E1-1": 2, "E2-1": 2}, 200)
    assert "not glove" in notes_of(found)


def test_matlab_structs_and_cells(tmp_path):
    cells = np.empty(3, object)
    cells[:] = [COUNTS, COUNTS[:900], COUNTS[:800]]
    savemat(tmp_path / "a.mat", {"session": {"trials": cells, "labels": ["a", "b", "a"], "fs": 500}})
    found = look(tmp_path / "a.mat")
    assert [(len(each.samples), each.gesture) for each in found.recordings] == [
        (ROWS, "a"),
        (900, "b"),
        (800, "a"),
    ]
    assert found.rate_hz == 500


def test_npy(tmp_path):
    np.save(tmp_path / "plain.npy", COUNTS)
    np.save(tmp_path / "fields.npy", np.rec.fromarrays([SECONDS, *COUNTS.T, NAMES], names="time,a,b,label"))
    np.testing.assert_array_equal(look(tmp_path / "plain.npy").recordings[0].samples, COUNTS)
    (recording,) = look(tmp_path / "fields.npy").recordings
    np.testing.assert_array_equal(recording.samples, COUNTS)
    assert (recording.rate, recording.spans) == (500, SPANS)


def test_the_user_chooses_among_arrays(read_arrays):
    arrays = {"before": COUNTS, "after": VOLTS}
    with pytest.raises(EmgcError, match=r"cannot tell which array(?s:.*)`variable`"):
        read_arrays(arrays)
    np.testing.assert_array_equal(read_arrays(arrays, variable="after").recordings[0].samples, VOLTS)


@pytest.mark.parametrize(
    ("arrays", "cause"),
    [
        ({"emg": np.where(np.arange(ROWS)[:, None] == 6, np.nan, VOLTS)}, "sample 7: column 1 is NaN"),
        ({"emg": COUNTS, "labels": [1, 2, 3]}, "neither one a sample nor one a trial"),
        ({"a_ch1": TRIALS[:, :, 0], "a_ch2": TRIALS[:3, :, 1]}, "not all trials x samples of one shape"),
    ],
)
def test_arrays_that_do_not_fit(read_arrays, arrays, cause):
    with pytest.raises(EmgcError, match=cause):
        read_arrays(arrays)


def test_pickles_are_not_loaded(tmp_path):
    np.save(tmp_path / "a.npy", np.array([{"emg": 1}]), allow_pickle=True)
    with pytest.raises(EmgcError, match="pickled"):
        look(tmp_path / "a.npy")


@pytest.mark.parametrize("suffix", [".wav", ".mat", ".npy", ".npz", ".xlsx"])
def test_a_file_that_is_not_what_its_name_says(read, suffix):
    with pytest.raises(EmgcError, match=f"sample{suffix}"):
        read(lines("{a},{b}"), suffix)
