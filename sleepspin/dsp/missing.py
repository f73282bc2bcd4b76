"""Samples that are NaN or infinite, which would spread through every filter."""

import numpy as np


def bridged(samples: np.ndarray) -> tuple[np.ndarray, np.ndarray | None]:
    """The samples with a straight line in place of those that are missing, and which those are, if any."""
    if samples.dtype.kind != "f" or (finite := np.isfinite(samples)).all():
        return samples, None
    missing = ~finite
    if missing.all():
        return np.zeros_like(samples), missing
    return np.interp(np.arange(len(samples)), np.flatnonzero(~missing), samples[~missing]), missing
