# Temporal's dynamic configuration. A season has four workflows, so one partition serves each queue.
matching.numTaskqueueReadPartitions:
  - value: 1
matching.numTaskqueueWritePartitions:
  - value: 1
