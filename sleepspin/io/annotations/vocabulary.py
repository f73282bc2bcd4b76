"""What the words and numbers in hypnograms and scorings mean."""

import re
import unicodedata
from collections.abc import Mapping
from functools import lru_cache

from sleepspin.core.errors import SleepspinError, UsageError, listing, unknown
from sleepspin.core.events import KCOMPLEX, SLOW_OSCILLATION, SPINDLE
from sleepspin.core.hypnogram import UNSCORED

_STAGE_WORDS = {
    "W": "w wake awake waking wakefulness wakestate wach wk eveil veille vigilia veglia despierto wakker waak "
    "vaken vagen valve acordado s0 n0",
    "N1": "n1 s1 nrem1 nonrem1",
    "N2": "n2 s2 nrem2 nonrem2",
    "N3": "n3 n4 s3 s4 nrem3 nrem4 nonrem3 nonrem4 s34 n34 n3n4 s3s4 sws deep tief profond",
    "NREM": "n nr nrem nonrem",
    "REM": "r rem paradoxal paradoxical mor",
    UNSCORED: "? u uns unscored unknown notscored noscore unstaged a art artifact artefact artefakt m mt mvt move "
    "movement movementtime bewegung l na nan indeterminate undefined nostage",
}
# Words that stand around a stage's name and add nothing to it.
_AROUND = re.compile(r"sleep|schlaf|sommeil|sueno|sonno|slaap|stage|stadium|stade|e?stadio|fase|phase|epoch|[^a-z\d?]")
_REPEATED_NREM = re.compile(r"^no?n?rem(?=n\d)")
_NUMBERED = re.compile(r"stage|stad|fase|phase")
_STAGE_OF = {word: stage for stage, words in _STAGE_WORDS.items() for word in words.split()}
_OTHER_NAMES = {"rk": "nsrr", "profusion": "nsrr", "edf": "nsrr", "caisr": "dynamo"}

EVENT_PATTERNS = {
    SPINDLE: r"spindle|spindel|fuseau|\bhusos?\b|^(ss|sp|spin)$",
    KCOMPLEX: r"\bk ?[ck]omplex|complexe?s? ?k\b|\bkcs?\b",
    SLOW_OSCILLATION: r"slow ?(oscillation|wave)|^(so|sw)$",
}
_ARTIFACT = r"art[ie]fa[ck]t|^art(?![a-z])|^bad|movement|^mt$|noise|exclu|reject|muscle"
BOOKKEEPING = re.compile(r"recording (starts|ends)|lights|automatic sleep|corrections applied", re.IGNORECASE)
VIEWED = "segmentviewed"
NEGATION = r"\b(no|not|non|false|rejected)\b"


def without_accents(text: str) -> str:
    if text.isascii():
        return text
    return "".join(one for one in unicodedata.normalize("NFKD", text) if not unicodedata.combining(one))


@lru_cache(maxsize=4096)
def stage_named(label: str) -> str | None:
    """The stage that a label spells out. `Stage 2` does; a bare `2` does not."""
    text = without_accents(label.lower()).removeprefix("stage: ").split("|")[0]
    if text.startswith(("sdo:", "sro:")) or "sleep" in text:
        # NSRR's ontologies spell REM out. Without "sleep", an eye movement or a slow wave is an event.
        text = re.sub(r"rapid.?eye.?movement", "rem", re.sub("^s[dr]o:", "", text))
        text = re.sub(r"slow.?wave", "sws", re.sub("^sleep-re$", "rem", text))
    word = "nostage" if text.endswith("no stage") else _AROUND.sub("", text)
    word = _REPEATED_NREM.sub("", word)
    word = {"i": "1", "ii": "2", "iii": "3", "iv": "4"}.get(word, word) if text.strip("-") else "?" * bool(text)
    if word in ("0", "1", "2", "3", "4", "34") and _NUMBERED.search(text):
        word = f"s{word}"
    return _STAGE_OF.get(word)


@lru_cache(maxsize=4096)
def stage_code(label: str) -> int | None:
    match = re.fullmatch(r"(?:stage: )?([+-]?[0-9]{1,2})(?:[.,]0*)?(?:[eE]\+0{2,3})?", label)
    return int(match[1]) if match else None


def code_scheme(text: str) -> Mapping[int | str, str]:
    """A scheme by name, or spelled out as in `0=W,1=N1,2=N2`. A code may be a word, which is kept in lower case."""
    if "=" not in text:
        name = _OTHER_NAMES.get(text.lower(), text.lower())
        if name not in SCHEMES:
            raise unknown("--stage-codes scheme", text, [*SCHEMES, *_OTHER_NAMES])
        return SCHEMES[name]
    scheme: dict[int | str, str] = {}
    for pair in text.split(","):
        number, _, name = pair.strip().partition("=")
        code, stage = stage_code(number), stage_named(name)
        if not number.strip() or stage is None:
            raise UsageError(f"--stage-codes: '{pair}' is not like 2=N2")
        scheme[number.strip().casefold() if code is None else code] = stage
    return scheme


SCHEMES: dict[str, Mapping[int | str, str]] = {
    "yasa": code_scheme("0=W,1=N1,2=N2,3=N3,4=REM,-1=?,-2=?"),
    "nsrr": code_scheme("0=W,1=N1,2=N2,3=N3,4=N3,5=REM,6=?,8=?,9=?,10=?"),
    "dreams": code_scheme("5=W,3=N1,2=N2,1=N3,0=N3,4=REM,-1=?,-2=?,-3=?"),
    "dynamo": code_scheme("5=W,3=N1,2=N2,1=N3,4=REM,0=?,6=?,9=?"),
    "ucddb": code_scheme("0=W,2=N1,3=N2,4=N3,5=N3,1=REM,6=?,7=?,8=?"),
    "deltamed": code_scheme("1=W,3=N1,4=N2,5=N3,2=REM"),
}


def decode_stages(codes: Mapping[int, int], scheme: str | None) -> Mapping[int | str, str]:
    """The meaning of the codes, given how often each occurs. With no scheme, all that have them must agree."""
    shown = listing(sorted(codes))
    if scheme is not None:
        meaning = code_scheme(scheme)
        if missing := set(codes) - meaning.keys():
            raise SleepspinError(f"stage codes {listing(sorted(missing))} are not in '{scheme}'; check --stage-codes")
        return meaning
    fitting = {name: meaning for name, meaning in SCHEMES.items() if meaning.keys() >= codes.keys()}
    if all(_leaves_most_unscored(meaning, codes) for meaning in fitting.values()):
        fitting = {}
    if len({tuple(meaning[code] for code in codes) for meaning in fitting.values()}) == 1:
        return next(iter(fitting.values()))
    choices = "; ".join(
        f"{name} ({' '.join(f'{code}={meaning[code]}' for code in sorted(codes))})" for name, meaning in fitting.items()
    )
    raise SleepspinError(
        f"the stage codes {shown} are ambiguous; give --stage-codes, spelled out as in 0=W,2=N2"
        + (f" or as one of {choices}" if choices else "")
    )


def _leaves_most_unscored(meaning: Mapping[int | str, str], codes: Mapping[int, int]) -> bool:
    """Some labs count sleep downwards from 0. Several codes that fill most of a night are not all for unscored time."""
    unscored = [count for code, count in codes.items() if meaning[code] == UNSCORED]
    return len(unscored) > 1 and 2 * sum(unscored) > sum(codes.values())


def legend_in(text: str) -> str | None:
    """The scheme that a comment such as `0: Wake, 1: N1, 2: N2` gives."""
    pairs = re.findall(r"(-?[0-9]{1,2})\s*[:=]\s*([A-Za-z]\w*)", text)
    pairs = pairs or [(code, name) for name, code in re.findall(r"([A-Za-z]\w*)\s*[:=]\s*(-?[0-9]{1,2})\b", text)]
    known = [f"{code}={name}" for code, name in pairs if stage_named(name)]
    return ",".join(known) if len(known) >= 3 else None


@lru_cache(maxsize=4096)
def event_named(label: str) -> str | None:
    words = " ".join(re.findall(r"[^\W_]+", label.lower()))
    if re.search(NEGATION, words) or stage_named(label):
        return None
    return next((event for event, pattern in EVENT_PATTERNS.items() if re.search(pattern, words)), None)


def names_a_stage(label: str) -> bool:
    """By a word or by a code."""
    return bool(stage_named(label)) or stage_code(label) is not None


def names_a_sleep_stage(label: str) -> bool:
    """By a code, or by a word other than those for unscored time."""
    return stage_code(label) is not None or stage_named(label) not in (None, UNSCORED)


def tells_something(label: str) -> bool:
    return bool(event_named(label) or names_an_artifact(label) or stage_named(label))


@lru_cache(maxsize=4096)
def names_an_artifact(label: str) -> bool:
    return bool(re.search(_ARTIFACT, label.lower().removeprefix("stage: "))) and not re.search(
        r"\b(no|not|non|free)\b", label.lower()
    )
