//! What `summary` prints.
