"""The panels of the view. Each shows the workspace, and depends on no other panel."""
