"""The names of a result's tables about the channels and the night. Release 0.1 wrote none of them."""

QUALITY = "quality.csv"
BAND_POWER = "bandpower.csv"
SLEEP = "sleep.csv"
CYCLES = "cycles.csv"
