"""A scheme in the form that another library takes it."""
