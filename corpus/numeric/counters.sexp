(goals counters
  (spec "counters.cet")
  (lemmas true_* false_*))
