"""How simulated policies keep priority, reserves and caps."""
