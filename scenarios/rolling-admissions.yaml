# Can a college tell its winners within days, and still give late applicants the same chances?
#
#   fairco run rolling-admissions
#   fairco compare rolling-admissions --policies ladder,first-come,top-k,offline-top-k
version: 1
name: Rolling admissions
seed: 7
opens: 2027-10-04
closes: 2027-12-19
scale: [0, 100]
cohort: 120
policy:
  kind: ladder
  width: 30              # so many marks take someone from no chance to certain
  expect: [1250, 1850]   # the fewest and the most who will reach the draw

candidates:
  - name: applicant
    arrivals: {kind: poisson, rate: 20/day}
    scores: {kind: normal, mean: 55, sd: 14}
    patience: {kind: weibull, shape: 2, scale: 14w}
    patience_factor: [1.3, 0.6]   # the best have other offers
    accepts: [95%, 75%]
    reply: {kind: lognormal, median: 3d, p90: 7d}

stages:
  - name: reading
    reviewers: 3
    duration: 20min
    hours: {days: mon-fri, from: "09:00", to: "17:00"}

notify: daily
offers: {expire: 10d, extra: 15}   # about one in five says no
waitlist: 60
