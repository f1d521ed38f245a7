(goals selection_sort
  (spec "selection_sort.cet")
  (lemmas selection_keeps_the_sum))
