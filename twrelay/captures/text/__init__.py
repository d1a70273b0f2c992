"""Samples and headers from text: strip what precedes the numbers, find the table, pick the column."""
