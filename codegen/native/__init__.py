"""Compiling a generated controller for this machine, and calling it through cffi."""
