"""The standardizers. `cpuestd.spec.methods` names them all."""
