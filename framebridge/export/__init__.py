"""Writers of frames (video, GIF, TIFF, folder), and the safe writing of any output."""
