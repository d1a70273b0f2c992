"""Moved to formats/."""

from twrelay.vectors.cases import set_id
from twrelay.vectors.formats.c_format import c_files

__all__ = ["c_files", "set_id"]
