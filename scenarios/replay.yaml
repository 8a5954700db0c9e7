# What would last year's applicants have lived through under a fair policy?
#
# The table is invented. `fairco init replay` copies both files for you to edit.
version: 1
name: Replay
seed: 7
cohort: 8
policy: lean-ratio

candidates:
  - name: last-year
    file: replay.csv   # relative to this file; time 0 is its first arrival
    columns: {id: application, score: rating, time: submitted, group: track}
    scale: [1, 10]     # the ratings that mean 0 and 1

deliberation: 3d
