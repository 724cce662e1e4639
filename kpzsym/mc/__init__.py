"""Monte Carlo: samplers, dynamics and correlators, and the driver that sums their batches."""
