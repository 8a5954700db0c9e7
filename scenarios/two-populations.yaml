# If one group tends to apply late, does it get worse chances, or only a different wait?
#
# Both groups have the same scores.
#
#   fairco run two-populations --out runs/groups
#   fairco analyze runs/groups --by group
version: 1
name: Two populations
seed: 7
cohort: 60
window: 10w
policy: online-ratio

candidates:
  - name: steady
    arrivals:   # on working days
      kind: piecewise
      repeat: true
      steps:
        - {duration: 5d, rate: 18/day}
        - {duration: 2d, rate: 0}
    scores: &alike {kind: beta, a: 3, b: 3}
    # 33.7% of US college offers were accepted in autumn 2017 (NACAC, 2019).
    accepts: 0.337
    reply: &a-week-or-so {kind: lognormal, median: 5d, p90: 2w}
  - name: late
    arrivals: {kind: deadline-rush, count: 600, width: 1d}
    scores: *alike
    accepts: 0.337
    reply: *a-week-or-so

waitlist: 150
