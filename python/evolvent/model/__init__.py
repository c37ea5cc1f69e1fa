"""What is optimized: parameters, outputs, and the function between them."""
