"""From a channel's measures to its flags, and from the flags to warnings."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

from sleepspin.analysis.quality.header_filters import HeaderFilters
from sleepspin.analysis.quality.loose_leads import NOT_EEG
from sleepspin.analysis.quality.measures import Measures
from sleepspin.analysis.quality.spikes import SPIKES
from sleepspin.core.notices import Notice, notice

ECG, UPSIDE_DOWN, BAND_LIMITED, HIGH_PASS = "ecg", "upside down", "band-limited", "high-pass"
CLIPPED, SWEAT, MAINS = "clipped", "sweat", "mains"
PEAK_OUTSIDE = "peak outside band"
# It is about the night, and so every channel has it. The check of the stages words its warning.
STAGES_DO_NOT_FIT = "stages do not fit"
SEPARATOR = "; "
# These go by the size or the sign of scalp EEG.
SCALP_ONLY = (ECG, UPSIDE_DOWN, SWEAT, MAINS)

# docs/quality.md gives, for each limit, what clean and spoilt recordings measure.
_ECG_MICROVOLTS = 14
_UPSIDE_DOWN_SCORE = -3.5
_MAINS_MICROVOLTS = 10
_LOW_END_DB = -5
_BELOW_SIGMA_DB, _ABOVE_SIGMA_DB = -6, -18
_CLIPPED_SHARE = 0.02
_SWEAT_SHARE = 0.1
_SPIKES_A_MINUTE = 3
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
    SPIKES: (
        "sharp transients like epileptic spikes hide spindles and pass for K-complexes; this is no diagnosis, "
        "so have the examples in the report looked at"
    ),
    PEAK_OUTSIDE: (
        "the band misses many of this sleeper's spindles, so their density is too low; "
        "give --band own for a fast peak, or --slow-spindles for a slow one"
    ),
}


def code_of(flag: str) -> str:
    return flag.lower().replace(" ", "-")


CODES = {flag: code_of(flag) for flag in (*ADVICE, STAGES_DO_NOT_FIT)}


def flags_of(label: str, measures: Measures, header: HeaderFilters) -> dict[str, Notice]:
    """Each flag that a channel draws, with its evidence."""
    flags = {}
    known = asdict(measures) | {"high_pass_hz": header.high_pass, "low_pass_hz": header.low_pass}

    def draw(flag: str, evidence: str, figure: str) -> None:
        flags[flag] = notice(CODES[flag], f"{{channels}} ({evidence})", label, **{figure: known[figure]})

    if measures.not_eeg_share:
        draw(NOT_EEG, "{not_eeg_share:.0%} of the time", "not_eeg_share")
    if _reaches(measures.ecg_uv, _ECG_MICROVOLTS):
        draw(ECG, "R waves of {ecg_uv:.0f} uV", "ecg_uv")
    narrow = _falls_to(measures.below_sigma_db, _BELOW_SIGMA_DB)
    weak_low_end = _falls_to(measures.low_end_db, _LOW_END_DB) and not narrow
    shifted = _reaches(header.high_pass, _SHIFTS_POLARITY_HERTZ)
    if _falls_to(measures.upright_score, _UPSIDE_DOWN_SCORE) and not narrow and not shifted:
        doubt = ", which its high-pass can also cause" if header.weakens_slow_waves or weak_low_end else ""
        draw(UPSIDE_DOWN, "score {upright_score:.1f}" + doubt, "upright_score")
    if header.weakens_spindles:
        draw(BAND_LIMITED, "a low-pass of {low_pass_hz:.3g} Hz in the header", "low_pass_hz")
    elif narrow:
        draw(BAND_LIMITED, "next to no slow waves", "below_sigma_db")
    elif _falls_to(measures.above_sigma_db, _ABOVE_SIGMA_DB):
        draw(BAND_LIMITED, "next to nothing above 16 Hz", "above_sigma_db")
    if header.weakens_slow_waves:
        draw(HIGH_PASS, "{high_pass_hz:.3g} Hz in the header", "high_pass_hz")
    elif weak_low_end:
        draw(HIGH_PASS, "little power below 0.5 Hz", "low_end_db")
    if _reaches(measures.clipped_share, _CLIPPED_SHARE):
        draw(CLIPPED, "{clipped_share:.0%} of the time", "clipped_share")
    if _reaches(measures.sweat_share, _SWEAT_SHARE):
        draw(SWEAT, "{sweat_share:.0%} of the time", "sweat_share")
    if _reaches(measures.mains_uv, _MAINS_MICROVOLTS):
        draw(MAINS, "{mains_uv:.0f} uV RMS", "mains_uv")
    if has_many_spikes(measures.spikes_per_min):
        draw(SPIKES, "{spikes_per_min:.0f} a minute", "spikes_per_min")
    return flags


def has_many_spikes(per_minute: float | None) -> bool:
    return _reaches(per_minute, _SPIKES_A_MINUTE)


def flag_warnings(flags: Sequence[Mapping[str, Notice]]) -> Iterator[Notice]:
    """One for each flag, however many channels have it. `flags` has an entry for each channel."""
    for flag, advice in ADVICE.items():
        if each := [drawn[flag] for drawn in flags if flag in drawn]:
            yield notice(CODES[flag], f"{flag} on {{each}}: {advice}", [part.channels[0] for part in each], each=each)


def _reaches(value: float | None, limit: float) -> bool:
    return value is not None and value >= limit


def _falls_to(value: float | None, limit: float) -> bool:
    return value is not None and value <= limit
