"""The host's end of the wire protocol: frames, records, ports and the client."""
