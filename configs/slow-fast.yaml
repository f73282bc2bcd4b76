# Slow spindles as well as fast ones. Those below 13 Hz count as slow.
method: mcsleep
mcsleep:
  split_bands: [[10, 13], [13, 16]]
auto: &from-9-hz
  band: [9, 16]
  band_margin: 0
  # A slow rhythm passes for a transient more easily, so transients are made dearer.
  lambda1: 8
detoks: *from-9-hz
