"""Exporters. Each `to_` module is one target, and its `render` turns a `Source` into that target's text."""
