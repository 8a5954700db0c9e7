"""Applicant files, as people save them → clean columns."""
