(goals quotas
  (spec "quotas.cet")
  (state State)
  (invariants pages_* used_within_total clock_started credit_within_limit)
  (operations take (release (requires may_release)) refill overdraw)
  (init boot))
