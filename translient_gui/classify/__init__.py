"""Turns measurements into verdicts and reasons, without reading any pixels."""
