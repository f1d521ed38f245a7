(goals bubble_sort
  (spec "bubble_sort.cet")
  (lemmas bubble_sorts_and_keeps_the_sum))
