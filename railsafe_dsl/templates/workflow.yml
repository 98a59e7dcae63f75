# Checks the safety models of each pull request, and posts what it does to the risk.
#
# Keep the trigger `pull_request`: `pull_request_target` would give a fork's change your secrets.
name: Safety models

on: pull_request

env:
  # Fill this in: the address of an rsmc wheel, or git+ADDRESS@COMMIT. It stands here because GitHub
  # gives a fork's pull request no repository variables.
  RSMC_PACKAGE: ""

permissions: {}

concurrency:
  group: rsmc-${{ github.event.pull_request.number }}
  cancel-in-progress: true

defaults:
  run:
    shell: bash

jobs:
  # Reads the pull request's files, and can write nothing. `--root` keeps a model from reading
  # anything outside the checkout.
  review:
    name: Check, compare and evaluate
    runs-on: ubuntu-latest
    timeout-minutes: 20
    permissions:
      contents: read
    env:
      MODELS: . # the folder of the models, or one model
    outputs:
      commented: ${{ steps.diff.outputs.written }}
    steps:
      - uses: actions/setup-python@v6
        with:
          python-version: "3.12"

      # Before the checkout, so that no file of the pull request can take part.
      - name: Install rsmc
        run: |
          # A bare name would install whatever has that name on PyPI.
          if [[ "$RSMC_PACKAGE" != *://* ]]; then
            echo "::error::Set RSMC_PACKAGE, at the top of the workflow, to the address of rsmc."
            exit 1
          fi
          python -m pip install "$RSMC_PACKAGE"

      # This is the pull request merged into its base, so the first parent is the base.
      - uses: actions/checkout@v6
        with:
          fetch-depth: 2
          persist-credentials: false

      - name: Check
        run: rsmc check --root . --format github -- "$MODELS"

      - name: Compare with the base
        id: diff
        if: ${{ !cancelled() }}
        run: |
          out="$RUNNER_TEMP/rsmc"
          mkdir -p "$out"
          printf '<!-- rsmc diff -->\nThe models could not be compared: see the log.\n' > "$out/diff.md"
          # An error in the base must not block the pull request that mends it.
          rsmc diff --root . --git HEAD^1 -o "$out/diff.md" -o "$out/diff.html" -- "$MODELS" || true
          cat "$out/diff.md" >> "$GITHUB_STEP_SUMMARY"
          echo "written=true" >> "$GITHUB_OUTPUT"

      - name: Evaluate the requirements
        run: rsmc evaluate --strict --root . --junit "$RUNNER_TEMP/rsmc/requirements.xml" -- "$MODELS"

      - uses: actions/upload-artifact@v7
        if: ${{ !cancelled() }}
        with:
          name: rsmc
          path: ${{ runner.temp }}/rsmc
          overwrite: true

  # Can write a comment, and never sees the pull request's files. A fork's token is read-only, so
  # its diff is in the run's summary alone.
  comment:
    name: Post the diff
    needs: review
    if: >-
      !cancelled() && needs.review.outputs.commented == 'true'
      && github.event.pull_request.head.repo.full_name == github.repository
    runs-on: ubuntu-latest
    timeout-minutes: 5
    permissions:
      pull-requests: write # to post the comment
    steps:
      - uses: actions/download-artifact@v8
        with:
          name: rsmc

      - name: Write the comment, or update the earlier one
        # Other tokens can be read-only too, and the verdict does not rest on the comment.
        continue-on-error: true
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: |
          issues="repos/$GITHUB_REPOSITORY/issues"
          ours='.user.login == "github-actions[bot]" and (.body | startswith("<!-- rsmc diff -->"))'
          earlier=$(gh api "$issues/$NUMBER/comments" --paginate --jq ".[] | select($ours) | .id" | tail -n 1)
          if [ -n "$earlier" ]; then
            gh api --silent --method PATCH "$issues/comments/$earlier" --field body=@diff.md
          else
            gh api --silent --method POST "$issues/$NUMBER/comments" --field body=@diff.md
          fi
