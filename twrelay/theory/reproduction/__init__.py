"""`twrelay paper`: measure, then lay the results out as tables, figures and a verdict on each claim."""
