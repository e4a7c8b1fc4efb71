"""The paper on plain arrays: D, S, z, the call, the likelihood and the simulations."""
