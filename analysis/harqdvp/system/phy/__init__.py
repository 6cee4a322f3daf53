"""The physical layer: MCS tables, transport block sizes, carriers and the link budget."""
