"""Hypnograms and scorings, with a module for each program's format."""
