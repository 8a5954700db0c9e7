# Will an employer fill 12 posts before its best applicants give up?
#
#   fairco run hiring
#   fairco sweep hiring --vary waitlist=0,6,12,24 --replications 500
version: 1
name: Hiring
seed: 7
cohort: 12
window: 3w
policy: {kind: lean-linear, epsilon: 0.02}

candidates:
  - name: applicant
    # About 41% apply within 48 hours and 56% within 96
    # (Federal Reserve Bank of St. Louis, "On the Economy", November 2017).
    arrivals: {kind: opening-rush, count: 400, half_life: 1d, steady: 0.5}
    scores: {kind: normal, mean: 0.5, sd: 0.18}
    # 62% lose interest by two weeks and 77% by three (Robert Half survey, 2021). Those are
    # stated attitudes after an interview, not observed withdrawals, so this is a harsh case.
    patience: {kind: weibull, shape: 1.03, scale: 14.5d}
    accepts: 0.8
    reply: {kind: uniform, low: 1d, high: 5d}

deliberation: 2d
waitlist: 24
