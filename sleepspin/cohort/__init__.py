"""Many results as tables: their members, the flags among them, and the long and the wide table."""
