"""Many recordings: finding and naming them, reruns, cohort tables, and pairing with gold files."""
