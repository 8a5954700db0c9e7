# When nearly every score is low, how many people must be kept on hold?
#
# The scores sum to about 77, below the 100 seats. That is where online-ratio holds the most,
# and where lean-ratio gives the same chances with far less waiting:
#
#   fairco compare rare-talent --policies online-ratio,lean-ratio
version: 1
name: Rare talent
seed: 7
cohort: 100
window: 90d
policy: online-ratio

candidates:
  - name: applicant
    arrivals: {kind: poisson, count: 2500}
    scores:
      kind: mixture
      components:
        - {kind: beta, a: 1, b: 40}   # nearly everyone
        - {kind: beta, a: 6, b: 3}    # one in a hundred
      weights: [99, 1]
