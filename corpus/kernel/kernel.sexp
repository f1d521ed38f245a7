; Every system call and hardware event preserves every invariant, and the boot state has them all.
(goals kernel
  (spec "kernel.cet")
  (state State)
  (invariants inv_*)
  (operations sys_* on_*)
  (init boot))
