"""A round played by tasks that talk through channels, on a simulated clock.

generator ─starts─▶ candidate ─application─▶ stage ▶ stage … ─▶ selector ─▶ policy
                        ▲────── held / waitlisted / offered / rejected ──────┘
"""
