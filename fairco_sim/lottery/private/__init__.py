"""Draws that can be published: each person is an entry that only their secret code can find."""
