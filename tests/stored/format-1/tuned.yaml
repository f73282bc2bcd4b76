# F1 on data that was not tuned on (each of 5 stretches in turn, tuned on the others):
#   by sample: 0.957 tuned, 0.957 before
#   by event:  1.000 tuned, 1.000 before
method: martin
band: [11.08, 14.92]
min_duration: 0.5
max_duration: 3.0
artifacts: false
percentile: 94
