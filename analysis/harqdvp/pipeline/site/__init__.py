"""A study of a site: its points, their shards, and what 5G-LENA can play of them."""
