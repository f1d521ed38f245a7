(goals decode_set_priority
  (spec "decode_set_priority.cet")
  (lemmas change_respects_the_ceiling))
