"""The parts of the joint fit of motion and flux change; `stats.fit` is the way in."""
