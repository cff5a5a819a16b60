"""What adaptive use of a scheme depends on: its error estimator, its step-size control and its dense output."""
