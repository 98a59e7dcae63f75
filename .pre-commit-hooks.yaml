- id: rsmc-fmt
  name: rsmc fmt
  description: Give .rsm models the canonical layout.
  entry: rsmc fmt
  language: python
  files: \.rsm$

# A change to an import or a table can break any model, so these two take all the models in `args`,
# and run on every commit, since one that only deletes a file names no files.
- id: rsmc-check
  name: rsmc check
  description: Find the errors and warnings in all models and their scenarios, without solving.
  entry: rsmc check --strict
  args: [.]
  language: python
  always_run: true
  pass_filenames: false

- id: rsmc-evaluate
  name: rsmc evaluate
  description: Solve all models, and fail if a requirement does not hold or is in doubt.
  entry: rsmc evaluate --strict
  args: [.]
  language: python
  always_run: true
  pass_filenames: false
