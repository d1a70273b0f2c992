"""How long the C core takes, counted on an emulated processor."""
