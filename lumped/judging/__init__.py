"""Whether a method's number can be trusted, and the best value of them all."""
