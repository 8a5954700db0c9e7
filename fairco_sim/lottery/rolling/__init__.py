"""A real round, drawn a batch at a time, with a record that anyone can replay."""
