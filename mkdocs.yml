site_name: cpuestd
use_directory_urls: false
theme:
  name: mkdocs
  highlightjs: false
  navigation_depth: 2
validation:
  omitted_files: warn
  anchors: warn
nav:
  - Home: index.md
  - Guides:
      - guides/own-logbook.md
      - guides/mixed-fishery.md
      - guides/glm-and-rfp.md
      - guides/spatiotemporal.md
      - guides/advice.md
      - guides/data-call.md
      - guides/from-r.md
  - Logbooks: [logbooks.md, formats.md, hauls.md, layouts.md, deriving.md, rules.md, areas.md, preparation.md, confidentiality.md]
  - Indices:
      - analysis.md
      - recommended.md
      - regression.md
      - methods.md
      - spatiotemporal.md
      - diagnostics.md
      - targeting.md
      - sensitivity.md
      - fishing-power.md
      - cvs.md
      - paper.md
      - export.md
  - Assessment:
      - assessment.md
      - harvest-rules.md
      - production-model.md
      - age-structured.md
      - aspm.md
      - catch-at-age.md
      - steepness.md
  - Reference:
      - glossary.md
      - reference/settings.md
      - reference/commands.md
      - reference/python.md
      - service.md
      - agreement.md
      - benchmarks.md
      - architecture.md
