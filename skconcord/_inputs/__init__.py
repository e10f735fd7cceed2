"""From the forms that users hold to checked arrays, once, at the boundary."""
