"""Writers of frames: video, GIF, TIFF and folder."""
