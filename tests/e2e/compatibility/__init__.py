"""Guards what releases promise. `record.py` makes the fixtures in `releases/`."""
