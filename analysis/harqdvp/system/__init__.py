"""What a link is: its parameters, its MCS, and the slot rules played out."""
