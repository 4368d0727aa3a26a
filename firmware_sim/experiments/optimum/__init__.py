"""Yardsticks: the best trip on the original maps, and the optimum of the fitted problem."""
