"""Sizes past which a file is refused before anything is allocated for it."""

MAX_SECONDS = 10 * 24 * 3600
MAX_SIGNALS = 1024
MAX_RATE = 100_000
MAX_ANNOTATION_BYTES = 100_000_000
MAX_CONFIG_BYTES = 1_000_000
