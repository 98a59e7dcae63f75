# These hooks use the `rsmc` on your PATH. Turn them on with `pre-commit install`.
repos:
  - repo: local
    hooks:
      - id: rsmc-fmt
        name: rsmc fmt
        entry: rsmc fmt --
        language: system
        files: \.rsm$
      # A change to an import or a table can break any model, so all are checked.
      # Write `evaluate` for `check` to stop a commit that makes a requirement fail,
      # or puts one in doubt.
      - id: rsmc-check
        name: rsmc check
        entry: rsmc check --strict .
        language: system
        always_run: true
        pass_filenames: false
