site_name: tp2
site_description: Market prices, hedges and residual risk of pension liabilities
strict: true
validation:
  omitted_files: warn
  anchors: warn
theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]
markdown_extensions:
  - tables
  - pymdownx.highlight
  - pymdownx.superfences
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            show_root_heading: true
            show_source: false
            show_bases: false
            merge_init_into_class: true
            separate_signature: true
            docstring_options:
              warnings: false
nav:
  - index.md
  - install.md
  - Your own fund:
      - guides/first-price.md
      - guides/members.md
      - guides/scheme.md
      - guides/tables.md
      - guides/cash-flows.md
      - guides/curves.md
      - guides/calibration.md
      - guides/texas-teachers.md
      - guides/uss.md
  - Systems:
      - guides/price.md
      - guides/analyses.md
      - guides/report.md
      - guides/batch.md
      - guides/own-model.md
      - guides/funding.md
      - guides/social.md
      - guides/alm.md
  - Methods:
      - methods/meaning.md
      - methods/benefits.md
      - methods/pricing.md
      - methods/hedge-test.md
      - methods/study.md
      - methods/general.md
      - methods/calibration.md
      - methods/funding.md
      - methods/social.md
      - methods/alm.md
  - Reference:
      - reference/case-file.md
      - reference/files.md
      - reference/reports.md
      - reference/api.md
  - validation.md
  - performance.md
  - limits.md
  - architecture.md
  - changelog.md
