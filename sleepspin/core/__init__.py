"""Recordings, hypnograms, intervals and errors. Imports nothing else of ours."""
