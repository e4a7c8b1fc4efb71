"""The dialog of the joint fit."""
