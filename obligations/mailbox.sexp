(goals mailbox
  (spec "../specs/mailbox.smt2")
  (state State)
  (invariants never_overfull no_null_message)
  (operations send receive clear_statistics)
  (init start))
