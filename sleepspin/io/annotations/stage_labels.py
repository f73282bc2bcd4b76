"""What the labels of one hypnogram mean."""

from collections import Counter
from collections.abc import Iterable, Sequence

from sleepspin.core.hypnogram import STAGES, UNSCORED
from sleepspin.core.notices import Notice, notice
from sleepspin.io.annotations.vocabulary import code_scheme, decode_stages, stage_code, stage_named

# Every scheme gives the sleep stages codes in this range, so a wrong scheme shows there.
_SLEEP_CODES = range(6)
_MOST_STRAY_CODES = 0.1


def spelled_stage(label: str, scheme: str | None) -> str | None:
    """The stage that a word names, by --stage-codes or else by the usual spellings."""
    own = code_scheme(scheme).get(label.removeprefix("stage: ").casefold()) if scheme else None
    return own or stage_named(label)


def stages_of(labels: Sequence[str], scheme: str | None, warnings: list[Notice]) -> dict[str, str | None]:
    """The stage of each distinct label, or None for a word that is not understood."""
    counts = Counter(labels)
    codes = {label: code for label in counts if (code := stage_code(label)) is not None}
    known = code_scheme(scheme) if scheme else None
    stray = {label for label, code in codes.items() if known and code not in known and code not in _SLEEP_CODES}
    if stray and sum(counts[label] for label in stray) <= max(1, _MOST_STRAY_CODES * len(labels)) < len(labels):
        wording = "stage codes {codes:40} are not in '{scheme}' and are left unscored; check --stage-codes"
        warnings.append(
            notice("stray-stage-codes", wording, codes=sorted(codes[label] for label in stray), scheme=scheme)
        )
    else:
        stray = set()
    used = {code for label, code in codes.items() if label not in stray}
    if not scheme and used <= {1, 2, 3, 4} and _spells_wake_and_rem(counts):
        scheme = "rk"
    meaning = decode_stages(used, scheme) if used else {}
    return {
        label: meaning.get(codes[label], UNSCORED) if label in codes else spelled_stage(label or "?", scheme)
        for label in counts
    }


def _spells_wake_and_rem(labels: Iterable[str]) -> bool:
    return {stage_named(label) for label in labels} >= {"W", "REM"}


def rarer_spellings(labels: Sequence[str]) -> set[str]:
    """The labels whose stage is more often spelled in another way, as the note `awake` is among many `W`."""
    counts = Counter(labels)
    # Stages 3 and 4 are both N3, and neither is the odd one.
    meaning = {label: (stage_named(label), "4" in label) for label in counts if stage_named(label) in STAGES}
    commonest = {meaning[label]: label for label in sorted(meaning, key=counts.__getitem__)}
    usual = {label: commonest[meaning[label]] for label in meaning}
    return {
        label
        for label, other in usual.items()
        if counts[label] < counts[other] and label.casefold() != other.casefold()
    }


def short_labels(labels: Sequence[str]) -> list[str]:
    """Free text may be about the patient, so only what is as short as a stage's name is repeated."""
    texts = dict.fromkeys(label.removeprefix("stage: ") for label in labels)
    short = [text[:24] for text in texts if len(text.split()) < (4 if "stage" in text.lower() else 3)]
    return short or ["free text"]
