"""The vectors of OMNeT++, as Simu5G records them and as scavetool exports them."""
