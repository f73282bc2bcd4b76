"""Agreement between detections and experts."""
