"""A source's limbs as one mechanism: what they are, how they work, and what a body needs to be driven by them."""
