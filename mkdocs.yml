site_name: psha
use_directory_urls: false
strict: true
theme:
  name: readthedocs
  # The highlighter would be fetched from the network.
  highlightjs: false
  navigation_depth: 2
  sticky_navigation: false
extra_css: [style.css]
exclude_docs: |
  *.py
  __pycache__/
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
nav:
  - Contents: index.md
  - Start: [start/install.md, start/tutorial.md, start/terms.md]
  - Guides:
      - guides/building.md
      - guides/plant.md
      - guides/map.md
      - guides/region.md
      - guides/national-model.md
      - guides/records.md
      - guides/notebook.md
      - guides/calibration.md
  - Reference:
      - reference/job-file.md
      - generated/job-keys.md
      - reference/sources.md
      - generated/sources-keys.md
      - reference/ground-motion.md
      - generated/models.md
      - generated/relations-keys.md
      - generated/stochastic-keys.md
      - generated/soil-keys.md
      - generated/design-keys.md
      - generated/simulation-keys.md
      - generated/commands.md
      - generated/python.md
      - reference/files.md
      - reference/openquake.md
      - reference/results.md
      - generated/variables.md
      - reference/report.md
      - reference/large-runs.md
  - Methods:
      - methods/hazard.md
      - methods/stochastic.md
      - methods/site-response.md
      - methods/design.md
      - methods/simulation.md
      - methods/calibration.md
      - generated/bibliography.md
  - Evidence: [evidence/verification.md, generated/peer.md, evidence/performance.md]
  - Developers: [developers/architecture.md, developers/checks.md]
