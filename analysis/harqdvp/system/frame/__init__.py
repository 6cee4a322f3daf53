"""Time: TDD patterns, symbols, processing times, and the calendar of occasions that they give."""
