"""The processes of windfuse. They talk only through the broker, and none imports another."""
