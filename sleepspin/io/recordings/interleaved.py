"""Whether a file of bare samples, with the channels taking turns, is the one that its header describes."""

from pathlib import Path

import numpy as np

from sleepspin.core.errors import SleepspinError

_PIECES, _TURNS_IN_A_PIECE = 4, 50
# So many more channels than twice the header's are tried.
_SPARE_CHANNELS = 64
# At the true number of channels, values differ by less than this share of what they do at one more or less.
_CLEAR_DIP, _SLIGHT_DIP = 0.5, 0.9


def check_layout(path: Path, dtype: str, channels: int, points: int | None, *, interleaved: bool = True) -> None:
    """`points` is the number of samples on each channel, if the header says. A file that is merely short passes."""
    size, width = path.stat().st_size, np.dtype(dtype).itemsize
    dips = _dips(path, dtype, channels) if interleaved else {}
    # The multiples of the true number have dips too.
    fitting = [count for count, dip in dips.items() if dip < _CLEAR_DIP]
    is_borne_out = fitting[:1] == [channels]
    if fitting and dips[channels] > _SLIGHT_DIP:
        cause = f"its values run as {fitting[0]} channels would, and the header has {channels}"
    elif points and size > points * channels * width:
        cause = (
            f"its length is {size} bytes, and {channels} channels of {points} samples take {points * channels * width}"
        )
    elif points and size < points * channels * width and size % (points * width) == 0 and not is_borne_out:
        cause = f"its length is that of {size // (points * width)} channels and not {channels}, unless it is cut short"
    elif not points and size % (channels * width) and not is_borne_out:
        cause = f"its length of {size} bytes is no whole number of samples on {channels} channels"
    else:
        return
    raise SleepspinError(
        f"{path.name} does not fit this header: {cause}; put the header's own file of samples beside it, "
        "or export the recording again"
    )


def _dips(path: Path, dtype: str, channels: int) -> dict[int, float]:
    """For each number of channels, how unlike values are at that distance, as a share of the distances beside it.

    A channel's next sample is close to its last, so there is a dip at the true number.
    """
    most, width = 2 * channels + _SPARE_CHANNELS, np.dtype(dtype).itemsize
    length, total = most * _TURNS_IN_A_PIECE, path.stat().st_size // width
    if total < length:
        return {}
    starts = np.linspace(0, total - length, _PIECES + 2).astype(int)[1:-1]
    pieces = np.array([np.fromfile(path, dtype, length, offset=start * width) for start in starts.tolist()])
    # Bytes that are no floats at all may be read as any value.
    with np.errstate(all="ignore"):
        values = np.nan_to_num(pieces.astype(float), posinf=0, neginf=0)
    unlike = [np.inf, *(np.abs(values[:, step:] - values[:, :-step]).mean() + 1e-30 for step in range(1, most + 2))]
    dips = {count: unlike[count] / min(unlike[count - 1], unlike[count + 1]) for count in range(1, most + 1)}
    # Channels that are nearly equal look like one as well.
    return {count: float(dip) for count, dip in dips.items() if count > 1 or channels == 1}
