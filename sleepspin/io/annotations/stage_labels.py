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
    if not sum(counts[label] for label in stray) <= max(1, _MOST_STRAY_CODES * len(labels)) < len(labels):
        stray = set()  # so many mean another scheme, which is refused below
    if stray:
        warnings.append(not_understood(sorted(stray), "are left unscored"))
    used = Counter(codes[label] for label in labels if label in codes and label not in stray)
    if not scheme and used.keys() <= {1, 2, 3, 4} and {*map(stage_named, counts)} >= {"W", "REM"}:
        scheme = "rk"
    meaning = decode_stages(used, scheme) if used else {}
    return {
        label: meaning.get(codes[label], UNSCORED) if label in codes else spelled_stage(label or "?", scheme)
        for label in counts
    }


def rarer_spellings(labels: Sequence[str], *, by_case: bool = False) -> set[str]:
    """The labels whose stage is more often spelled in another way, as the note `awake` is among many `W`."""
    counts = Counter(labels)
    # Stages 3 and 4 are both N3, and neither is the odd one.
    meaning = {label: (stage_named(label), "4" in label) for label in counts if stage_named(label) in STAGES}
    commonest = {meaning[label]: label for label in sorted(meaning, key=counts.__getitem__)}
    rarer = {label for label, stage in meaning.items() if counts[label] < counts[commonest[stage]]}
    return {label for label in rarer if by_case or label.lower() != commonest[meaning[label]].lower()}


def not_understood(labels: Iterable[str], outcome: str) -> Notice:
    """Free text may be about the patient, so only what is as short as a stage's name is repeated."""
    texts = dict.fromkeys(label.removeprefix("stage: ") for label in labels)
    short = [text[:24] for text in texts if len(text.split()) < (4 if "stage" in text.lower() else 3)]
    wording = (
        "labels that are not understood ({labels:5}) {outcome}; if they are stages, say which with --stage-codes, as "
        "in Light=N2, or Movement=? for unscored time"
    )
    return notice("unknown-labels", wording, labels=short or ["free text"], outcome=outcome)
