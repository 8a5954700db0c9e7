# What do sibling priority and reserved places do to everyone else's chances?
#
#   fairco run school
#   fairco sweep school --vary reserve.low-income=0,15,25
version: 1
name: School places
seed: 7
opens: 2027-01-04
closes: 2027-02-28
scale: [0, 100]
cohort: 60
policy:
  kind: ladder
  width: 40
  expect: [300, 420]
priority: [sibling]           # seated before anyone else
reserve: {low-income: 25%}    # at least 15 seats, counting any that they would win anyway

candidates:
  - name: sibling
    arrivals: {kind: poisson, count: 18}
    scores: {kind: normal, mean: 60, sd: 15}
    accepts: 95%
    reply: 3d
  - name: low-income
    arrivals: {kind: poisson, count: 70}
    scores: {kind: normal, mean: 52, sd: 15}
    accepts: 85%
    reply: {kind: lognormal, median: 4d, p90: 9d}
  - name: other
    arrivals: {kind: poisson, count: 270}
    scores: {kind: normal, mean: 61, sd: 15}
    accepts: 75%
    reply: {kind: lognormal, median: 4d, p90: 9d}

notify: weekly
offers: {expire: 14d}
waitlist: 40
