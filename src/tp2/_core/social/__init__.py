"""The kernels of the social security valuation."""
