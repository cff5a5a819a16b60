"""The figures of a scheme: every number or verdict that is reported, stored, filtered or optimised."""
