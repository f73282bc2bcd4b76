"""What is measured the same way for every method: artifacts, features, coupling, summaries."""
