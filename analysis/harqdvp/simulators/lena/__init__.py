"""Our scenarios, on the user's 5G-LENA."""
