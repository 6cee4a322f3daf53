"""Measured delays, a file for each format."""
