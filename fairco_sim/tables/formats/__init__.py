"""Each kind of file, reduced to a `Grid`. `detection` chooses among them."""
