"""Fitting a method to a lab's own marks: tune and train-dda."""
