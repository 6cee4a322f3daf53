"""What `plan` returns, and how it is put together."""
