(goals network
  (spec "network.cet")
  (state State)
  (invariants inv_*)
  (operations op_*)
  (init boot))
