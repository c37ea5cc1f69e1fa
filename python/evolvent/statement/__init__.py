"""Goals and limits, the order that they put designs in, and how they are restated."""
