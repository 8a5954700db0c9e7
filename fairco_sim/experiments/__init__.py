"""One round, or many: sweeps, comparisons and audits."""
