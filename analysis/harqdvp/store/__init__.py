"""Shards, summaries and recordings on disk."""
