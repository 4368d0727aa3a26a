"""The paper's experiments, and two more, for any vehicle and road."""
