"""EDF and BDF files: reading and writing."""
