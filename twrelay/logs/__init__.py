"""Link logs: the packets that a real radio sent and heard."""
