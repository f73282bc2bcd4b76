"""A result's files: the store, the run record and the exports."""
