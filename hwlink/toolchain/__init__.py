"""From C sources to a board's image, with nothing but pip packages."""
