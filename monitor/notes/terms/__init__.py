"""What a note promises: its term sheet, its coupon periods, and a book of them as arrays."""
