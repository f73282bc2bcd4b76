"""The review page, on which a scorer corrects a result or scores epochs blind. Its scripts are in assets/."""
