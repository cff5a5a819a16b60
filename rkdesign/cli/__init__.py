"""Thin commands: each parses flags, calls one public function and prints its result."""
