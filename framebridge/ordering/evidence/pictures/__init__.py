"""What the pictures say: cues, and the model that reads them."""
