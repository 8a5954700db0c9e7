"""Many rounds: sweeps, comparisons and audits."""
