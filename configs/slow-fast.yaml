# Slow and fast spindles, each in its own band of one decomposition.
method: mcsleep
split_bands: [[10, 13], [13, 16]]
