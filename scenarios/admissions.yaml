# How long do applicants wait when a school fills 50 seats fairly from about 1,200?
#
#   fairco run admissions
#   fairco compare admissions
version: 1
name: Admissions
seed: 7                # remove this for a different round every time
cohort: 50             # seats
window: 60d            # how long applications stay open
policy: online-ratio   # `fairco policies` lists them all

candidates:
  - name: applicant
    arrivals: {kind: poisson, rate: 20/day}   # or `count: 1200` for exactly that many
    scores: {kind: beta, a: 2, b: 3}          # from 0 to 1, with a mean of 0.4
    # patience: {kind: exponential, mean: 6w} # they withdraw if no answer comes by then
    # accepts: 0.8                            # the chance that they take an offer
    # reply: 5d

# review: {reviewers: 3, duration: {kind: exponential, mean: 2h}}
# notify: {every: 1w}
# deliberation: 3d
# waitlist: 10         # a reserve. It changes nobody's chance of a first offer.
