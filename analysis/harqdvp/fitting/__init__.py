"""Channels and radios, fitted to counts of transmissions. No delay enters a fit."""
