"""The one display of a run: its progress, its warnings and where its figures are."""
