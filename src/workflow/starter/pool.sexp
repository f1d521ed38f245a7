; What to prove about the spec. `*` is a wildcard.
(goals pool
  (spec "../specs/pool.cet")
  (state State)
  (invariants inv_*)
  (operations op_*)
  (init boot))
