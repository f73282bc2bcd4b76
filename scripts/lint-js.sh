#!/usr/bin/env bash
# Lint the review page's scripts, and check their format and their JSDoc types. With --write, mend what can be mended.
set -euo pipefail
cd "$(dirname "$0")/js"

# Neither tool has a dependency of a loose version, so package.json pins all and no lock file is needed.
npm ls --silent >/dev/null 2>&1 || npm install --silent --no-package-lock --no-audit --no-fund --ignore-scripts
node_modules/.bin/biome check --config-path biome.jsonc --error-on-warnings --diagnostic-level info "$@" \
    ../../sleepspin/report/review/assets/*.js
node_modules/.bin/tsc --project .
