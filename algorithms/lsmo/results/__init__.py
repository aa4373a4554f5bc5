"""What a study gives back: designs, a choice among them, convergence and status."""
