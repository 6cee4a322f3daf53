"""A planner's answers."""
