"""What happened in a round: as arrays (the trace), and as events (the log), written and read."""
