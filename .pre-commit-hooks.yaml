- id: ceteris-gate
  name: ceteris gate
  description: Stops a commit that makes any verdict or assumption worse than in ceteris.lock.
  entry: ceteris gate --staged
  # The installed binary, so that the hook and the user's own runs agree and share a cache.
  language: system
  pass_filenames: false
  # A spec may import a file of any name, and a deleted file matches no pattern.
  always_run: true
  # pre-commit 3.2 renamed the first two, but every release knows them by these names.
  stages: [commit, merge-commit, manual]
