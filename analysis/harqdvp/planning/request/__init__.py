"""What the user asks of `plan`, checked, and the allocations that could answer it."""
