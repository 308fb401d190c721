"""The load test: more and more copies of a recording, and what the system makes of them."""
