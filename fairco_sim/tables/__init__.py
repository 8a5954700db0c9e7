"""Applicant files → clean columns.

    source → grid → header → body → ids, scores and times → applicants

Two things run through every step. The `account` says what became of each row. A step that cannot
go on raises a `doubt` with some ways forward, and `tried_advice` offers those that work.
"""
