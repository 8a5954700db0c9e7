"""A scenario fitted to a history: its applicants, its stages and its timing."""
