"""The methods that turn par spreads into survival curves."""
