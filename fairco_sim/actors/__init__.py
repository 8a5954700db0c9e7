"""A round played by tasks that talk through channels, on a simulated clock.

generator ──starts──▶ candidate ──application──▶ [desk ⇄ reviewers] ──▶ selector ──▶ policy
                          ▲──────────── held / waitlisted / offered / rejected ──┘
"""
