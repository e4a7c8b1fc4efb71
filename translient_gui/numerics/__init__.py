"""General numerical tools: stamps, robust statistics, polynomials and interpolation."""
