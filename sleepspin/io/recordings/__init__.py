"""Recordings. `formats` opens any of them: EDF and BDF with our own reader, and the others through MNE."""
