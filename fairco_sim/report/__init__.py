"""Figures → words, terminal tables, charts and HTML.

A result first becomes a `Digest`, which the terminal and the page both show.
"""
