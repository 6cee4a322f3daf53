"""Round trips, as ping measures them."""
