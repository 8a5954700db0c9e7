# How much of the wait for a grant is the review queue that builds up at the deadline?
#
#   fairco check grant-deadline
#   fairco sweep grant-deadline --vary review.reviewers=4,8,16,32 --replications 200
version: 1
name: Grant deadline
seed: 7
cohort: 60
window: 8w
policy: lean-ratio

candidates:
  - name: proposal
    # The rate grows as 1 / (time left)
    # (Alfi, Parisi and Pietronero, Nature Physics 3, 746, 2007).
    arrivals: {kind: deadline-rush, count: 600, width: 6h}
    scores: {kind: beta, a: 5, b: 3}

review:
  reviewers: 4
  duration: {kind: lognormal, median: 5h, p90: 12h}
notify: {every: 1w}
deliberation: 5d
