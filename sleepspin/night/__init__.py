"""One recording. `steps` shows the order, and each step has its own module."""
