"""An organisation's records of who applied and when they heard, and a scenario fitted to them."""
