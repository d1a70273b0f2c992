"""`twrelay budget`: loss and battery life, against what a user would do without us."""
