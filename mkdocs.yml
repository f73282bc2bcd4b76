site_name: sleepspin
site_description: Find sleep spindles and K-complexes in overnight EEG
strict: true
theme:
  name: readthedocs
  highlightjs: false
plugins: [search]
validation:
  anchors: warn
  omitted_files: warn
nav:
  - index.md
  - Your study: [tutorial.md, recipes.md]
  - Can I trust the figures?: [quality.md, stages.md, accuracy.md]
  - Tasks: [batch.md, coupling.md, cues.md, review.md, corrections.md, evaluation.md, tuning.md, python.md]
  - Reference: [options.md, columns.md, inputs.md, annotations.md, outputs.md, methods.md, sumo.md, performance.md]
  - development.md
