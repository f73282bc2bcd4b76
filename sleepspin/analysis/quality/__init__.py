"""Whether a channel is sound EEG: a module for each thing that is measured, and `flags` for the verdicts."""
