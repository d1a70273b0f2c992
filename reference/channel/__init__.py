"""The links of an exchange: their gains, noise and error rates."""
