"""Sessions in which the subject decides when: SSVEP, and the brain switch that gates it."""
