"""Smiles fitted to the quotes of a chain, free of butterfly and calendar arbitrage."""
