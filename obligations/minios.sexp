(goals minios
  (spec "../specs/minios.cet")
  (state State)
  (invariants nr_is_index names_set stacks_aligned no_self_send peers_alive
              first_alive first_awake clock_positive sched_well_formed)
  (operations sys_* (sys_exec (requires exec_pre)))
  (init boot))
