"""The formats that programs write, by their shape. Each reader knows its own files, and gives None for others."""
