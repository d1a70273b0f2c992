"""Finite fields, BCH codes and CRCs."""
