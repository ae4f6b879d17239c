"""Warnings about data that load, but may not mean what the model takes them to."""
