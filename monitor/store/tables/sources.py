"""What each web source has delivered."""
