"""Structure-aware Taylor (SAT) stepping on tents, after Gopalakrishnan and Sun."""
