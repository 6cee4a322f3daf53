"""A delay distribution in the formats of other tools. `harqdvp import` reads each of them back."""
