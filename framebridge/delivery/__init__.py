"""Handing a result over: planning its outputs, writing them, and saying what it holds."""
