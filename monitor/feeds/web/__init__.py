"""Web sources. Each provider's module turns its replies into the native tables; none touches our database."""
