"""The fit of the models that screen a video for faults."""
