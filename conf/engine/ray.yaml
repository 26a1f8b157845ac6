# On Ray actors: a local Ray of its own, or the cluster at engine.address.
kind: ray
