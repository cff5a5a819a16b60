"""The figures, by subject. Each module lists its own in `FIGURES`, and has one line in `registry.py`."""
