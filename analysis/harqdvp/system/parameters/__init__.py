"""The parameters: how each is declared, checked and typed, and how a link is built from them."""
