"""The paper's simulations and the experiments made on them."""
