"""Samples from any file: their frames, their scale, and how well they fit the code."""
