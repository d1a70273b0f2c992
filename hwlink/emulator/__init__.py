"""A board in Unicorn. It runs the real image, and faults where the real chip would only fail to work."""
