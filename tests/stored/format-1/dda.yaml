# F1 on data that was not tuned on (the time set aside):
#   by sample: 0.929 tuned, 0.895 before
#   by event:  1.000 tuned, 0.923 before
method: dda
band: [11.0, 16.0]
min_duration: 0.3
max_duration: 10.0
artifacts: false
rate: 100
threshold: 1.69
terms:
- [1, 0]
- [0, 1]
- [2, 1]
delays_ms: [28, 44]
weights: [-1.0, 0.46268, -0.52459, -0.59968]
