"""Constants in source code and in listings. The text is parsed and its arithmetic is folded; nothing is executed."""
