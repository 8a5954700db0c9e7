# Does applying early cost you anything when each applicant is better than the last?
#
# Order never changes anyone's chance, but it does change who waits:
#
#   fairco run rising-scores
#   fairco run rising-scores --set "candidates[0].order=falling"
version: 1
name: Rising scores
seed: 7
cohort: 40
window: 8w
policy: {kind: online-linear, epsilon: 0.02}

candidates:
  - name: applicant
    arrivals: {kind: poisson, count: 1000}
    scores: {kind: uniform, low: 0, high: 1}
    order: rising
