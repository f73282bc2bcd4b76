"""What `evaluate` and `inspect` do."""
