"""What happened in a round: as arrays (the timeline and the draw), and as events (the log)."""
