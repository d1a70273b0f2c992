"""`hil`: a board's BLER beside the models. A package named `hil` would hide that function."""
