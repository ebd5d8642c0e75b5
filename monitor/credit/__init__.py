"""CDS legs, calibration methods, the copula and equity-implied models."""
