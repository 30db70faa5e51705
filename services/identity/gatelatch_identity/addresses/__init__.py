"""Claims to an address, and proofs of one."""
