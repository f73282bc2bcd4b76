"""A scorer's corrections: their file, the matching with detections, and edits made by hand."""
