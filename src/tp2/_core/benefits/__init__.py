"""The benefit engine's two loops."""
