(goals timer_tick
  (spec "timer_tick.cet")
  (lemmas tick_switches_at_most_four_times))
