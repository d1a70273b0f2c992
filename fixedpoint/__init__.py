"""The bit-accurate integer node: formats, tables, stages and their specification. Internal to twrelay."""

# An unrelated PyPI package imports under the same name; twrelay looks for this mark.
PART_OF_TWRELAY = True
