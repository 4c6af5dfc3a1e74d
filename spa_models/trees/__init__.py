"""Trees as sets of features, and the constraints between these."""
