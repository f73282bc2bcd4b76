"""A scorer's corrections: their file, whose they are, the matching with detections, and edits made by hand."""
