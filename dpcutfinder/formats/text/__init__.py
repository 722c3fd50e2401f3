"""From bytes to text, cells and numbers, and back: what all readers and writers share."""
