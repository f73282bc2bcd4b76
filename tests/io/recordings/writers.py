"""Recordings in the formats that MNE reads, from µV."""

from datetime import UTC, datetime
from pathlib import Path

import mne
import numpy as np
from scipy.io import savemat

START = datetime(2021, 3, 4, 23, 50, tzinfo=UTC)


def as_raw(signals, rate=100, kinds="eeg", first_samp=0):
    info = mne.create_info(list(signals), rate, kinds)
    raw = mne.io.RawArray(np.array([*signals.values()]) * 1e-6, info, first_samp=first_samp, verbose="error")
    return raw.set_meas_date(START)


def write_fif(signals, rate=100, name="night_raw.fif", **options):
    as_raw(signals, rate).save(name, verbose="error", overwrite=True, **options)
    return Path(name)


def write_brainvision(signals, rate=100, *, markers=(), vectorized=False, unit="µV"):
    """16-bit samples in steps of 0.02. `markers` holds a type, a description, and an onset and a length in seconds."""
    counts = np.rint(np.array([*signals.values()]) / 0.02).clip(-32768, 32767).astype("<i2")
    Path("night.eeg").write_bytes(counts.tobytes("C" if vectorized else "F"))
    common = ["[Common Infos]", "Codepage=UTF-8", "DataFile=night.eeg"]
    header = ["Brain Vision Data Exchange Header File Version 1.0", *common, "MarkerFile=night.vmrk"]
    header += ["DataFormat=BINARY", f"DataOrientation={'VECTORIZED' if vectorized else 'MULTIPLEXED'}"]
    header += [f"NumberOfChannels={len(counts)}", f"DataPoints={counts.shape[1]}", f"SamplingInterval={1e6 / rate}"]
    header += ["[Binary Infos]", "BinaryFormat=INT_16", "[Channel Infos]"]
    header += [f"Ch{number}={label},,0.02,{unit}" for number, label in enumerate(signals, 1)]
    lines = ["Brain Vision Data Exchange Marker File, Version 1.0", *common, "[Marker Infos]"]
    lines.append(f"Mk1=New Segment,,1,1,0,{START:%Y%m%d%H%M%S%f}")
    for number, (kind, text, onset, length) in enumerate(markers, 2):
        lines.append(f"Mk{number}={kind},{text},{round(onset * rate) + 1},{max(round(length * rate), 1)},0")
    Path("night.vmrk").write_text("\n".join(lines) + "\n", "utf-8")
    Path("night.vhdr").write_text("\n".join(header) + "\n", "utf-8")
    return Path("night.vhdr")


def write_eeglab(signals, rate=100, *, embedded=False, compressed=False):
    samples = np.array([*signals.values()], "<f4")
    if not embedded:
        Path("night.fdt").write_bytes(samples.tobytes("F"))
    fields = {"nbchan": len(samples), "pnts": samples.shape[1], "trials": 1, "srate": float(rate), "xmin": 0.0}
    fields |= {"chanlocs": np.rec.fromarrays([list(signals)], names=["labels"]), "event": np.empty(0)}
    savemat("night.set", fields | {"data": samples if embedded else "night.fdt"}, do_compression=compressed)
    return Path("night.set")
