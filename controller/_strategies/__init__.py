"""The shipped strategies, and loading a user's."""
