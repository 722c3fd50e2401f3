"""Which cities lie near each other: the k-d tree, neighbours and regions."""
