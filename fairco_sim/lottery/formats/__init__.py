"""The released procedures, as `docs/draw-procedure.md` and `docs/round-record.md` specify them.

Receipts must verify for ever, on any platform. So this folder uses whole numbers, SHA-256 and the
standard library alone, and what it computes for a released format must never change. It checks no
input and words no message: its callers do.
"""
