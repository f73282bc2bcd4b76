"""Sizes past which a file is refused before anything is allocated for it."""

MAX_SECONDS = 10 * 24 * 3600
MAX_SIGNALS = 1024
MAX_RATE = 100_000
# Annotations inside an EDF+ file, and our own events.csv, are read a piece at a time.
MAX_ANNOTATION_BYTES = 100_000_000
MAX_OWN_EVENTS = 1_000_000
# Any other file is held in memory cell by cell, which these keep to seconds and well under a gigabyte.
MAX_TEXT_BYTES = 30_000_000
MAX_TABLE_ROWS = 500_000
MAX_TABLE_CELLS = 3_000_000
MAX_CONFIG_BYTES = 1_000_000
