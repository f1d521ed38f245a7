(goals allocator
  (spec "../specs/allocator.cet")
  (state State)
  (invariants inv_*)
  (operations op_*)
  (init boot)
  (lemmas release_leaves_nothing))
