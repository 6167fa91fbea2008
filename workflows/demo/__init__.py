"""A made-up supplier's years, played through the same operations as a real one's."""
