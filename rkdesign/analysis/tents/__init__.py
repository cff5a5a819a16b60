"""Structure-aware Taylor (SAT) stepping in a tent, and its stability (Gopalakrishnan and Sun)."""
