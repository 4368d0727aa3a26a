"""The paper's experiments, and three more, for any vehicle and road."""
