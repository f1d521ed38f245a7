(goals arrays
  (spec "arrays.cet")
  (lemmas true_* false_*))
