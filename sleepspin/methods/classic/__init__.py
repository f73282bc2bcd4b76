"""The filter-and-threshold detectors that the papers compare against. All were written for 100 Hz."""
