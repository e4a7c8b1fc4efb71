"""The one model behind the window: what is open, chosen and marked. It knows nothing of Qt."""
