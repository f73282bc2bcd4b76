"""What a run is asked to do: its options, the files that they name, and its detectors."""
