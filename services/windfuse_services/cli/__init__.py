"""The command line and the supervisor: a module for each command."""
