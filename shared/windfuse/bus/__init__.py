"""The broker, and delivery from end to end over it. The only importer of paho.

A broker is never trusted to keep anything: docs/delivery.md says what is done instead.
"""
