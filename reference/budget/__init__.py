"""What each way of moving a payload loses, and what it costs each node: the model of `twrelay budget`."""
