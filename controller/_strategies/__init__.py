"""The drivers other than the MPC, loading a user's, and which class gets which."""
