"""The searches and the proofs, for one vehicle and for a fleet."""
