"""The text traces of 5G-LENA."""
