"""A night's hypnogram, given or automatic."""
