"""The release. Each stored format has a version of its own."""

VERSION = "1.3.0"
