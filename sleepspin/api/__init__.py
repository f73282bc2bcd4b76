"""The commands as functions that return DataFrames, with a module for each. Warnings go to the `sleepspin` logger."""
