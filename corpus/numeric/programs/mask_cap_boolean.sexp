(goals mask_cap_boolean
  (spec "mask_cap_boolean.cet")
  (lemmas masked_page_is_readable_if_writable))
