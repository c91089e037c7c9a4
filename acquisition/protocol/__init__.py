"""Protocol and bench files, and the plan that a protocol unrolls into."""
