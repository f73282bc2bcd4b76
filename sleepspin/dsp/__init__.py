"""Signal processing that the methods and the analyses share."""
