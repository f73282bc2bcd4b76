# F1 on data that was not tuned on (the time set aside):
#   by sample: 0.932 tuned, 0.917 before
#   by event:  1.000 tuned, 1.000 before
# Changed: threshold 1.69, terms [[1, 0], [0, 1], [2, 1]], delays_ms [22, 54], weights [-1.0, 0.32208, -0.63778, -0.44813]
method: dda
release: '0.3'
band: [11.0, 16.0]
min_duration: 0.3
max_duration: 10.0
artifacts: false
sensitivity: 1.0
frequency_rule: peak
artifact_rules: 3
band_rule: fixed
slow_spindles: false
split: own
minutes_rule: at-risk
rate: 100
threshold: 1.69
terms:
- [1, 0]
- [0, 1]
- [2, 1]
delays_ms: [22, 54]
weights: [-1.0, 0.32208, -0.63778, -0.44813]
