"""What travels between services: streams and their columns, topics, and the msgpack codec."""
