"""Firmware on disk: sources written for a user to read or change, and images built from them."""
