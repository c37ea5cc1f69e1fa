"""What the trials say about the model, at no further trial."""
