"""The one view of a workspace: its cutouts, card, list, commands and dialogs."""
