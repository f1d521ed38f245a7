(goals filesystem
  (spec "filesystem.cet")
  (state State)
  (invariants inv_*)
  (operations op_*)
  (init mkfs))
