"""Playing one round, on either engine."""
