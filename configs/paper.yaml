# Each method as published, at the file's own rate. Where the paper and its authors' program differ, the program.
# Nothing that came after release 0.1 applies, but frequencies and minutes are measured as for any other run.
release: 0.1
frequency_rule: peak
minutes_rule: at-risk
detoks:
  rate: null
  iterations: 30
  threshold: 0.03
  kcomplex_rule: teager
mcsleep:
  # The paper tunes lambda2 (25-48) and the threshold (0.5-3) per subject; `sleepspin tune` does that.
  rate: null
  sigma_level: null
  lambda2: 30
  channel_exponent: 0
  global_gain: 1
  mu: 0.5
  iterations: 40
  max_rank: null
  threshold: 1
dda:
  rate: null
dda-band:
  rate: null
  high_pass_delays_ms: null
  low_pass_delays_ms: null
samc:
  scaling: epoch
  artifacts: true
sumo:
  artifacts: false
dual-bpd:
  overlap: 16
  mu: 0.5
  iterations: 60
# These are published for 100 Hz, and their defaults are the published settings.
combine: {}
wendt: {}
martin: {}
wamsley: {}
bodizs: {}
moelle: {}
ferrarelli: {}
andrillon: {}
hagler: {}
a7: {}
