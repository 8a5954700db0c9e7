# How many interviewers does it take to hire 10 graduates before the best go elsewhere?
#
#   fairco run graduate-hiring
#   fairco sweep graduate-hiring --vary stages.interview.reviewers=2,4,6,8,12
version: 1
name: Graduate hiring
seed: 7
opens: 2027-09-06
closes: 2027-10-03
scale: [0, 100]
cohort: 10
policy: offline-top-k

candidates:
  - name: graduate
    arrivals: {kind: opening-rush, count: 400, half_life: 3d, steady: 50%}
    scores: {kind: normal, mean: 55, sd: 15}
    patience: {kind: weibull, shape: 2, scale: 10w}
    patience_factor: [1.3, 0.5]   # the best have other offers
    accepts: [95%, 65%]
    reply: {kind: lognormal, median: 3d, p90: 8d}

stages:
  - name: screen
    reviewers: 1
    duration: 15min
    hours: {days: mon-fri, from: "09:00", to: "17:00"}
    noise: 15
    bar: 65
  - name: interview
    reviewers: 6
    reviews: 2
    duration: {kind: uniform, low: 1h, high: 90min}
    hours: {days: mon-fri, from: "13:00", to: "16:00"}
    noise: 10
    bias: 4

notify: daily
offers: {expire: 1w}
deliberation: 2d
waitlist: 20
