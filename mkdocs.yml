site_name: scvrpsd
site_description: Routes with the least expected distance for vehicles whose demands are uncertain
use_directory_urls: false  # so that the built site also opens from a folder
hooks: [docs/hooks.py]
exclude_docs: |
  hooks.py
  __pycache__/
watch: [README.md, python]

nav:
  - Home: index.md
  - Guides:
      - For researchers: researchers.md
      - For planners: tutorial.md
      - Common tasks: api.md
  - Reference:
      - Instances and fleets: reference/problems.md
      - Solving and results: reference/solving.md
      - The engine: reference/engine.md
      - Experiments and plots: reference/experiments.md
      - Command line: reference/commands.md
      - File formats: formats.md
      - Settings and the next day: settings.md
  - Background:
      - Model: model.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy, navigation.sections]

extra_css: [site.css]

markdown_extensions:
  - attr_list
  - mkdocs-click
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [python]
          options:
            docstring_style: numpy
            docstring_section_style: list
            # Types are in the signatures, so a docstring need not repeat them.
            docstring_options: { warn_missing_types: false }
            extensions: [docs/hooks.py:PlainChoices]
            filters:
              - "!^_"
              # These members serve the package's own layers.
              - "!^(annotated|compile|core_durations|duties|problem|roster|schedules|ways|with_outcome)$"
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_root_full_path: false
            show_root_heading: true
            show_signature_annotations: true
            show_source: false
