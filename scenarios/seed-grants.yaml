# What does a lottery cost a funder in true merit, when its reviewers are noisy anyway?
#
#   fairco run seed-grants
#   fairco compare seed-grants --policies smooth-linear,offline-top-k
version: 1
name: Seed grants
seed: 7
opens: 2027-01-15
closes: 2027-03-31       # to the end of that day
scale: [1, 6]            # the worst grade and the best. Scores, noise and the bar are on it.
cohort: 40
policy: smooth-linear

candidates:
  - name: proposal
    arrivals: {kind: deadline-rush, count: 500}
    scores: {kind: normal, mean: 3.8, sd: 0.9}   # their true merit
    patience: {kind: weibull, shape: 3, scale: 9 months}
    patience_factor: [1, 0.5]                    # the best find other money sooner
    accepts: [95%, 70%]                          # and turn an offer down more often
    reply: {kind: lognormal, median: 2d, p90: 6d}

stages:
  - name: eligibility
    reviewers: 2
    duration: 15min
    hours: &office {days: mon-fri, from: "09:00", to: "17:00", closed: [2027-05-03]}
    passes: 90%          # at random, whatever the merit
  - name: panel
    reviewers: 12
    reviews: 3           # each by a different reviewer
    duration: 2h
    hours: *office
    starts: deadline     # nothing is read while applications are open
    # About half of a review's variance was subjective at NeurIPS 2014 (Cortes and Lawrence,
    # "Inconsistency in Conference Peer Review", 2021), so the noise equals the sd of merit.
    noise: 0.9
    bias: 0.3
    bar: 2.5

notify: weekly           # with `at-close`, nobody would hear early under any policy
offers: {expire: 7d}
waitlist: 20
