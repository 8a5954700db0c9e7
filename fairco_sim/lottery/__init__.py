"""One real draw and its receipt. `docs/draw-procedure.md` specifies every step.

Receipts must verify for ever, on any platform. So `exact` and `procedure` use whole numbers and
SHA-256 alone, and what they compute for a released format must never change.
"""
