# F1 on data that was not tuned on (each epoch in turn, tuned on the rest):
#   by sample: 0.959 tuned, 0.961 before
#   by event:  1.000 tuned, 1.000 before
# On 12 epochs with 14 marks, the cross-validated gain in F1 by sample is -0.003, with a standard error of 0.003.
# That is no clear gain, so the starting settings are kept.
# Changed: none
method: martin
release: '0.3'
band: [11.08, 14.92]
min_duration: 0.5
max_duration: 3.0
artifacts: false
sensitivity: 1.0
frequency_rule: peak
artifact_rules: 3
band_rule: fixed
slow_spindles: false
split: own
minutes_rule: at-risk
percentile: 95.0
