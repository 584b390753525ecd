"""The core solved on a decision diagram, for books whose sizes share a unit. Start with `arcs`.

layers    the links as a narrow decision diagram
arcs      the energies that each offer may get, and Lagrangian bounds at the nodes
energies  exact sets of kWh, as bit sets
forward   the dynamic programme: the energies that reach each node, by loss
endings   the totals of the greatest surplus
optima    the tie rules, on all optimal paths at once
"""
