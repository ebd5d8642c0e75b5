"""`make bench`: times us and a QuantLib and statsmodels script on the same simulated inputs."""
