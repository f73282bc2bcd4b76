"""The time that counts: what is chosen, what is excluded, and what is left out as an artifact."""
