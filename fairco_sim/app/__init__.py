"""The product in a browser. `tabs` lay out controls, and `work` makes the library's calls."""
