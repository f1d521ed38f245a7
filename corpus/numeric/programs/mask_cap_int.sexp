(goals mask_cap_int
  (spec "mask_cap_int.cet")
  (lemmas masking_never_adds_a_right))
