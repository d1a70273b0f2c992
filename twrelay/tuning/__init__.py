"""The search for the narrowest word lengths."""
