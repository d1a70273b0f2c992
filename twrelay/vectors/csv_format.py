"""Moved to formats/."""

from twrelay.vectors.formats.csv_format import csv_files

__all__ = ["csv_files"]
