"""The words by which labs name the signals that are not EEG, in English, French, German, Spanish and Italian."""

import re
import unicodedata

EEG, EOG, CHIN, OTHER = "eeg", "eog", "chin", "other"

# Short names must be whole words, and digits end a word: RESP1 is RESP.
_NO_SIGNAL = re.compile(r"\$|\b(IMP|IMPED\w*|OFF|OHM|QUALITY)\b")
_EOG = re.compile(r"EOG|OCUL|OKUL|\b([LR]OC|[LR]UC|[LR]LC|[LR]?EYES?|AUGE|OEIL|OJO)\b")
_CHIN = re.compile(r"CHIN|SUBM|MENT[OA]|BARBILLA|\b(KINN?|MENT)\b")
_LIMB = re.compile(r"LEG|TIB|JAMB|BEIN|PIERNA|GAMBA|PLM|LIMB|MASSET|DELT|\b([LR]?ARM|[LR]AT|[LR]?TA|FDS|EDB|[DS]X)\b")
_OTHER = re.compile(
    r"E[CK]G|S[APC] ?O2|CO2|FLOW|FLUX|PHOT|SNOR|PLETH|PULS|THOR|ABD|TRIG|CHEST|RESP|NASAL|CANN?UL|THERM|PRESS|PAP|"
    r"EFFORT|POSITION|BODY|LIGHT|SOUND|AUDIO|PHONO|EVENT|MARK|STATUS|ACCEL|GYRO|HEART|OXYGEN|OXIM|LEAK|TIDAL|BATT|"
    r"\b(SAT\w*|TEMP|POS|MIC|HR|PR|RR|PPG|PTT|PTAF|NAF|RIP|SUM|THO|THER|AIR|GSR|EDA|ACC|DC|STI|STIM|PH|OX)\b"
)


def signal_named(label: str) -> str | None:
    """EOG, CHIN (any EMG that is not of a limb) or OTHER, if the label says that it is no EEG."""
    plain = "".join(one for one in unicodedata.normalize("NFKD", label.upper()) if not unicodedata.combining(one))
    text = f"{plain} {re.sub(r'[0-9_]+', ' ', plain)}"
    if _NO_SIGNAL.search(text) or _LIMB.search(text):
        return OTHER
    if _EOG.search(text):
        return EOG
    if _CHIN.search(text):
        return CHIN
    if _OTHER.search(text):
        return OTHER
    return CHIN if "EMG" in text else None


def names_the_chin(label: str) -> bool:
    """A bare `EMG` is likely to be the chin's, and this is certain to be."""
    return bool(_CHIN.search(label.upper()))
