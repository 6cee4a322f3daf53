"""What the rules run: `python -m harqdvp.pipeline.jobs NAME LOG ARGUMENTS`. Not a public interface.

The arguments are a JSON object of keywords, and then any positional ones as plain text.
"""
