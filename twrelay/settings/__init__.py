"""The scenario: every setting, its reader, and scenario files."""
