"""From files or arrays to a Dataset."""

import hashlib
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from emgc.arrays import Floats
from emgc.data.activity import Signal, signal_kind
from emgc.data.cutting import Cutter
from emgc.data.dataset import Dataset
from emgc.data.labels import label_all, rest_among
from emgc.data.limits import MAX_CHANNELS, MAX_GESTURES
from emgc.data.reading import Collection, read_all
from emgc.data.rectify import rectified
from emgc.data.remarks import Remark, counted, listed, tell
from emgc.data.resample import resample, same_rate
from emgc.data.vocabulary import label_text
from emgc.errors import EmgcError
from emgc.recipe.data import DataSettings
from emgc.recipe.mistakes import validate

_FASTEST_HZ = 1000


def load_dataset(settings: DataSettings, rate_hz: int | None = None) -> Dataset:
    """`rate_hz` is the firmware's. By default it is the recordings' own, up to 1000 Hz."""
    collection = read_all(settings)
    remarks = list(collection.remarks)
    try:
        dataset = dataset_of(collection, rate_hz, remarks)
    finally:
        tell(remarks)  # they may explain an error
    _check_size(dataset)
    return dataset


def dataset_from_arrays(
    trials: Mapping[str, Sequence[ArrayLike]],
    rate_hz: float,
    *,
    signal: Literal["auto", "raw", "envelope"] = "auto",
    rest: str | None = None,
) -> Dataset:
    """Each gesture's trials, as (samples, channels) or, for one channel, (samples,)."""
    keys = {"rate": rate_hz, "signal": signal, "rest": "auto" if rest is None else label_text(rest)}
    settings = validate(DataSettings, keys | {"split": "none"}, "the arrays")
    arrays = []
    for name, group in trials.items():
        if not (gesture := label_text(name)) or not len(group):
            raise EmgcError(f"the gesture {name!r} needs a name and trials", "give {name: [array, ...], ...}")
        if isinstance(group, np.ndarray) and group.ndim == 2 and group.shape[0] > group.shape[1]:
            raise EmgcError(
                f"{gesture} is one array of shape {group.shape}", "give a list of trials: [array, ...]"
            )
        sources = (f"{gesture}, trial {n}" for n in range(1, len(group) + 1))
        arrays += [
            (gesture, _as_trial(each, source), source) for each, source in zip(group, sources, strict=True)
        ]
    if not arrays:
        raise EmgcError("there are no trials", "give {gesture: [array, ...], ...}")
    check_channels([(source, samples.shape[1]) for _, samples, source in arrays])

    remarks: list[Remark] = []
    target = _firmware_rate([rate_hz])
    kind = signal_kind([samples for _, samples, _ in arrays], rate_hz) if signal == "auto" else signal
    cutter = Cutter(
        target, kind, rest_among({name for name, *_ in arrays}, settings, None, remarks), settings
    )
    for gesture, samples, source in arrays:
        cutter.of_one_gesture(resample(samples, rate_hz, target), gesture, source, is_trial=True)
    if not same_rate(rate_hz, target):
        remarks.append(Remark("", f"resampled from {rate_hz:g} Hz to {target} Hz"))
    tell(remarks)
    dataset = _gathered(cutter, settings)
    _check_size(dataset)
    return dataset


def dataset_of(collection: Collection, rate_hz: int | None, remarks: list[Remark]) -> Dataset:
    """With any number of gestures and channels, as `inspect` shows them."""
    settings, recordings = collection.settings, collection.recordings
    check_channels([(each.source, each.samples.shape[1]) for each in recordings])
    rates = _rates(collection, remarks)
    target = rate_hz or _firmware_rate([settings.rate] if settings.rate else rates)
    signal = signal_of(collection, float(np.median(rates)))
    if signal == "envelope" and settings.signal == "auto" and not settings.rectify_hz:
        remarks.append(Remark("", 'the signal is taken as an envelope; signal = "raw" says otherwise'))
    labelled, rest = label_all(collection, remarks)
    ignored = {settings.names.get(str(name), str(name)) for name in settings.ignore}

    cutter = Cutter(target, signal, rest, settings, remarks=remarks)
    for recording, labels, rate in zip(recordings, labelled, rates, strict=True):
        skipped = round(settings.skip_s * rate)
        if skipped >= len(recording.samples):
            raise EmgcError(
                f"{recording.source} lasts {len(recording.samples) / rate:.3g} s", "lower `skip_s`"
            )
        if not same_rate(rate, target):
            contradicted = bool(settings.rate and not rate_hz and not same_rate(rate, settings.rate))
            own = f"{'its own ' * contradicted}{rate:.{0 if rate >= 100 else 1}f} Hz"
            remarks.append(Remark(str(recording.path), f"resampled from {own} to {target} Hz", contradicted))
        samples = resample(rectified(recording.samples[skipped:], rate, settings.rectify_hz), rate, target)
        if not isinstance(labels, str):
            scale = len(samples) / (len(recording.samples) - skipped)
            spans = [
                (round(max(first - skipped, 0) * scale), round((stop - skipped) * scale), name)
                for first, stop, name in labels
                if stop > skipped and name not in ignored
            ]
            cutter.by_labels(samples, spans, recording.source)
        elif labels not in ignored:
            is_trial = bool(recording.gesture and recording.source != str(recording.path))
            cutter.of_one_gesture(samples, labels, recording.source, is_trial or bool(collection.recorded))
    cutter.trials = [trial for trial in cutter.trials if trial.gesture not in ignored]
    if not cutter.trials:
        raise EmgcError(
            "no trial is left", "check `ignore` and `label_column`; `emgc inspect` shows what is read"
        )
    _note_copies(cutter, remarks)

    # The rate of a file that does not say it: that of the training files which did not, or else of all.
    silent = [rate for each, rate in zip(recordings, rates, strict=True) if not each.rate]
    usual = float(np.median(silent or rates))
    reading = settings.model_copy(update={"paths": (), "signal": signal, "rate": usual})
    return _with_wiring(_gathered(cutter, reading), collection, remarks)


def signal_of(collection: Collection, rate_hz: float | None) -> Signal:
    if collection.settings.rectify_hz:
        return "envelope"
    for said in (collection.settings.signal, *(note.signal for note in collection.recorded)):
        if said != "auto":
            return said
    return signal_kind([recording.samples for recording in collection.recordings], rate_hz)


def _firmware_rate(rates: Sequence[float]) -> int:
    """Of files at different rates, the slowest: the others have a band that it lacks."""
    usual = float(np.median(rates))
    return min(round(usual if min(rates) > 0.9 * usual else min(rates)), _FASTEST_HZ)


def _rates(collection: Collection, remarks: list[Remark]) -> list[float]:
    recordings, given = collection.recordings, collection.settings.rate
    said = [each.rate for each in recordings if each.rate]
    silent = [each for each in recordings if not each.rate]
    if silent and not given:
        if not said or max(said) > 1.1 * min(said):
            raise EmgcError(
                f"{silent[0].path} does not say its sampling rate",
                "give it with --rate HZ, or `rate` under [data]",
            )
        given = float(np.median(said))
        text = f"has no rate, and is taken at the others' {given:.0f} Hz; --rate gives another"
        remarks += [Remark(each.source, text, True) for each in silent]
    if said and max(said) > 1.1 * min(said):
        remarks.append(Remark("", f"the files' rates differ, from {min(said):g} to {max(said):g} Hz", True))
    return [each.rate or given or 0 for each in recordings]


def _gathered(cutter: Cutter, reading: DataSettings) -> Dataset:
    gestures = sorted({trial.gesture for trial in cutter.trials})
    rest = cutter.rest or (cutter.gap_name if cutter.found_rest and reading.rest == "auto" else None)
    if reading.rest != "auto" and rest and rest not in gestures:
        raise EmgcError(
            f"`rest` is {rest!r}, which is not a gesture here", f"they are {listed(gestures, 20)}"
        )
    streams = tuple(
        replace(stream, spans=tuple(span for span in stream.spans if span[2] in gestures))
        for stream in cutter.streams
    )
    rest = rest if rest in gestures else None
    return Dataset(
        tuple(cutter.trials), cutter.rate_hz, cutter.signal, rest, streams=streams, reading=reading
    )


def _with_wiring(dataset: Dataset, collection: Collection, remarks: list[Remark]) -> Dataset:
    if not collection.recorded:
        return dataset
    dataset = replace(dataset, synthetic=any(note.synthetic for note in collection.recorded))
    first, *others = collection.recorded
    if any((other.pins, other.reference) != (first.pins, first.reference) for other in others):
        remarks.append(
            Remark("", "the folders were recorded with different pins or references; the first counts", True)
        )
    pins = first.pins
    if chosen := collection.settings.channels:
        names = collection.recordings[0].names
        numbered = [pins[key - 1] for key in chosen if isinstance(key, int) and key <= len(pins)]
        pins = names if set(names) <= set(pins) else tuple(numbered)
    return replace(
        dataset,
        pins=pins if len(pins) == dataset.channels else (),
        reference=first.reference,
        target=first.target,
    )


def _note_copies(cutter: Cutter, remarks: list[Remark]) -> None:
    seen: dict[bytes, str] = {}
    for trial in cutter.trials:
        digest = hashlib.sha256(trial.samples.tobytes()).digest()
        if digest in seen and np.ptp(trial.samples, axis=0).any():
            remarks.append(
                Remark(trial.source, "is a copy of another trial, so accuracy will read high", True)
            )
        seen[digest] = trial.source


def _as_trial(array: ArrayLike, source: str) -> Floats:
    try:
        if np.iscomplexobj(array):
            raise TypeError
        samples = np.array(array, np.float64)
    except (TypeError, ValueError):
        raise EmgcError(f"{source} is not an array of real numbers", "give (samples, channels)") from None
    if samples.ndim not in (1, 2) or not samples.size or samples[0].size > max(len(samples), MAX_CHANNELS):
        raise EmgcError(f"{source} has the shape {samples.shape}", "give (samples, channels)")
    if not np.isfinite(samples).all():
        row = np.argwhere(~np.isfinite(samples))[0, 0]
        raise EmgcError(
            f"{source}, sample {row + 1}: a value is NaN or infinite", "drop or mend such samples"
        )
    return samples.reshape(len(samples), -1)


def check_channels(counts: Sequence[tuple[str, int]]) -> None:
    usual = Counter(count for _, count in counts).most_common(1)[0][0]
    like = next(source for source, count in counts if count == usual)
    for source, count in counts:
        if count != usual:
            raise EmgcError(
                f"{source} has {counted(count, 'channel')}, and {like} has {usual}",
                "every trial needs the same channels; `emgc inspect` shows a file's, and `channels` chooses",
            )


def _check_size(dataset: Dataset) -> None:
    gestures = dataset.gestures
    if len(gestures) < 2:
        raise EmgcError(
            f"the recordings have only one gesture, {gestures[0]}; a model needs two or more",
            "record another, such as rest, into DATA/<gesture>/<trial>.csv; "
            "or say where the gestures are named, with `labels`, `pattern` or `label_column`",
        )
    if len(gestures) > MAX_GESTURES:
        raise EmgcError(
            f"the recordings have {len(gestures):,} gestures ({listed(gestures, 3)}); "
            f"the limit is {MAX_GESTURES}",
            "say where the gestures are named, with `labels`, `pattern` or `label_column`, or `ignore` some",
        )
    if dataset.channels > MAX_CHANNELS:
        raise EmgcError(
            f"the recordings have {dataset.channels} channels; the limit is {MAX_CHANNELS}",
            "choose some with `channels` under [data]",
        )
