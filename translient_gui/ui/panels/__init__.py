"""The panels of the view. Each shows the workspace, and knows no other panel."""
