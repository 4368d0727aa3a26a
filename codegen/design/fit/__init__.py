"""The offline steps: gear map, power fit and force limits."""
