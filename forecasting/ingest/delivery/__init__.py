"""What concerns a delivery as a whole: who sent it, its mapping tables, and its tables put together."""
