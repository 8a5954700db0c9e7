"""Priority, reserves and caps: as they are stated, and as simulated policies keep them."""
