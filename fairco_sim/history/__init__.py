"""An organisation's records of who applied and when they heard."""
