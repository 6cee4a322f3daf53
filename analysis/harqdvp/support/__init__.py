"""Things with no 5G in them."""
