"""What is computed: the simulations, the fits to returns, and their summaries."""
