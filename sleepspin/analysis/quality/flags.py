"""From a channel's measures to its flags, and from the flags to warnings."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from sleepspin.analysis.quality.header_filters import HeaderFilters
from sleepspin.analysis.quality.loose_leads import NOT_EEG
from sleepspin.analysis.quality.measures import Measures
from sleepspin.core.errors import listing

ECG, UPSIDE_DOWN, BAND_LIMITED, HIGH_PASS = "ecg", "upside down", "band-limited", "high-pass"
CLIPPED, SWEAT, MAINS = "clipped", "sweat", "mains"
SEPARATOR = "; "

# docs/quality.md gives, for each limit, what clean and spoilt recordings measure.
_ECG_MICROVOLTS = 14
_UPSIDE_DOWN_SCORE = -3.5
_MAINS_MICROVOLTS = 10
_LOW_END_DB = -5
_BELOW_SIGMA_DB, _ABOVE_SIGMA_DB = -6, -18
_CLIPPED_SHARE = 0.02
_SWEAT_SHARE = 0.1
# A high-pass from here up can turn slow waves so far that upright EEG scores as inverted.
_SHIFTS_POLARITY_HERTZ = 0.8

# What each flag means for the results, and what to do.
ADVICE = {
    NOT_EEG: "the lead carries noise, as a loose one does, so that time says nothing about the sleeper",
    ECG: "heartbeats raise the background and hide spindles; --remove-ecg subtracts them",
    UPSIDE_DOWN: (
        "if the EEG is stored negative up, its K-complexes are the wrong waves and its coupling phase is off by "
        "180 degrees; check the recorder's export, and give --invert if it is"
    ),
    BAND_LIMITED: (
        "the EEG was filtered to a narrow band before, so spindle counts are not to be trusted; export it again "
        "with at least 0.3-35 Hz"
    ),
    HIGH_PASS: (
        "a high-pass filter has weakened and shifted the slow waves, so K-complexes, slow oscillations, slow power "
        "and the coupling phase compare only with recordings filtered alike"
    ),
    CLIPPED: "the largest waves reach the end of the stored range, so their amplitudes are too small",
    SWEAT: "a slow sway of the baseline distorts slow waves and slow power; --exclude leaves such time out",
    MAINS: "hum from the power line points to poor contact, so look at the channel before you use it",
}


def flags_of(measures: Measures, header: HeaderFilters) -> dict[str, str]:
    """Each flag that a channel draws, with the evidence in a few words."""
    flags = {}
    if measures.not_eeg_share:
        flags[NOT_EEG] = f"{measures.not_eeg_share:.0%} of the time"
    if _reaches(measures.ecg_uv, _ECG_MICROVOLTS):
        flags[ECG] = f"R waves of {measures.ecg_uv:.0f} uV"
    narrow = _falls_to(measures.below_sigma_db, _BELOW_SIGMA_DB)
    shifted = _reaches(header.high_pass, _SHIFTS_POLARITY_HERTZ)
    if _falls_to(measures.upright_score, _UPSIDE_DOWN_SCORE) and not narrow and not shifted:
        flags[UPSIDE_DOWN] = f"score {measures.upright_score:.1f}"
    if header.weakens_spindles:
        flags[BAND_LIMITED] = f"a low-pass of {header.low_pass:.3g} Hz in the header"
    elif narrow:
        flags[BAND_LIMITED] = "next to no slow waves"
    elif _falls_to(measures.above_sigma_db, _ABOVE_SIGMA_DB):
        flags[BAND_LIMITED] = "next to nothing above 16 Hz"
    if header.weakens_slow_waves:
        flags[HIGH_PASS] = f"{header.high_pass:.3g} Hz in the header"
    elif _falls_to(measures.low_end_db, _LOW_END_DB) and not narrow:
        flags[HIGH_PASS] = "little power below 0.5 Hz"
    if UPSIDE_DOWN in flags and HIGH_PASS in flags:
        flags[UPSIDE_DOWN] += ", which its high-pass can also cause"
    if _reaches(measures.clipped_share, _CLIPPED_SHARE):
        flags[CLIPPED] = f"{measures.clipped_share:.0%} of the time"
    if _reaches(measures.sweat_share, _SWEAT_SHARE):
        flags[SWEAT] = f"{measures.sweat_share:.0%} of the time"
    if _reaches(measures.mains_uv, _MAINS_MICROVOLTS):
        flags[MAINS] = f"{measures.mains_uv:.0f} uV RMS"
    return flags


def flag_warnings(flags: Mapping[str, Mapping[str, str]]) -> Iterator[str]:
    """One for each flag, however many channels have it. `flags` is by channel."""
    channels = defaultdict(list)
    for label, own in flags.items():
        for flag, evidence in own.items():
            channels[flag].append(f"{label} ({evidence})")
    for flag, advice in ADVICE.items():
        if flag in channels:
            yield f"{flag} on {listing(channels[flag], 8)}: {advice}"


def _reaches(value: float | None, limit: float) -> bool:
    return value is not None and value >= limit


def _falls_to(value: float | None, limit: float) -> bool:
    return value is not None and value <= limit
