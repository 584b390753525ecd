"""The core solved on a decision diagram, for books whose sizes share a unit. Start with `arcs`.

best_first  branch and bound, and how far below its bound each node is searched
layers      the links as a narrow decision diagram
arcs        the energies that each offer may get, and Lagrangian bounds at the nodes
forward     the dynamic programme: the least loss at which each energy reaches each node
energies    exact sets of kWh, as bit sets
points      arrays in place of those sets, where the losses are many
endings     the totals of the greatest surplus
optima      every path to those totals
paths       the tie rule, on those paths
room        the limit on memory
"""

from rules.clearing.search.diagram.best_first import optima_on_diagrams

__all__ = ["optima_on_diagrams"]
