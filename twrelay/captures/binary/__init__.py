"""Samples from raw files, .npy, WAV and SigMF."""
