"""Places as mapping tools save them."""
