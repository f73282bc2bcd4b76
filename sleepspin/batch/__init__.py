"""Many recordings into results: finding, pairing and naming them, reruns, and their status."""
