"""A module for each program's format. Each has `recognises`, which looks for a signature, and `read`."""
