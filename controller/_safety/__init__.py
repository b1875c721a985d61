"""Checks that see what happens between steps, and the shield that prevents it."""
