"""What moves a book's prices, found by pricing it again: scenarios, attribution and sensitivities."""
