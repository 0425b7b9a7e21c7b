site_name: lrrs
site_description: Maps of the series resistance of solar cells
strict: true
validation: { omitted_files: warn, unrecognized_links: warn, anchors: warn }
exclude_docs: |
  pictures/
  site_hooks.py
  __pycache__/
hooks: [docs/site_hooks.py]
theme:
  name: material
  font: false
  features: [navigation.sections, content.code.copy]
markdown_extensions:
  - pymdownx.superfences
  - toc: { permalink: true, slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } } }
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_source: false
            show_bases: false
            separate_signature: true
            filters: ["!^_", "!^model_"]
nav:
  - index.md
  - Tutorials:
      - tutorials/install.md
      - tutorials/first-measurement.md
      - tutorials/python.md
  - How to:
      - how-to/which-frames.md
      - how-to/init.md
      - how-to/layout.md
      - how-to/modules.md
      - how-to/cello.md
      - how-to/irradiation.md
      - how-to/lumped.md
      - how-to/reports.md
      - how-to/viewer.md
      - how-to/diagnose.md
      - how-to/diff.md
      - how-to/compare.md
      - how-to/qa.md
      - how-to/large-data.md
      - how-to/simulate.md
  - Explanation:
      - explanation/luminescence.md
      - explanation/checks.md
      - explanation/uncertainty.md
      - explanation/optics.md
      - explanation/defects.md
      - explanation/network-model.md
      - explanation/papers.md
      - explanation/verification.md
      - explanation/performance.md
      - explanation/architecture.md
  - Reference:
      - reference/glossary.md
      - reference/files.md
      - reference/camera-files.md
      - reference/iv-files.md
      - reference/output-folders.md
      - reference/lumped-methods.md
      - reference/notes.md
      - reference/python.md
      - reference/releases.md
