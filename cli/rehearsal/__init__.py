"""`subasta rehearse` and `subasta demo`, over the package `rehearsal`. Start with `commands`."""
