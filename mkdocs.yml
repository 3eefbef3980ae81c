# The manual's site: `mkdocs serve` shows it, and `mkdocs build` writes it to site/. Needs the extra `docs`.
site_name: gpu-cubes
site_description: Search for integers with x³ + y³ + z³ = k
use_directory_urls: false  # so that a built site also opens from a folder
strict: true
hooks: [docs/hooks.py]
exclude_docs: |
  /hooks.py
  __pycache__/
watch: [gpu_cubes, README.md, CHANGELOG.md, CONTRIBUTING.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

nav:
  - Home: index.md
  - Overview: overview.md
  - Tutorial: tutorial.md
  - Guides:
      - Chains on a laptop: guides/laptop.md
      - A batch on a card: guides/card.md
      - On a hosted card: hosted-card.md
      - Throughput per chain: guides/throughput.md
      - Your own heuristic: guides/heuristics.md
      - Comparing heuristics: guides/compare.md
      - Analysing run times: guides/analyze.md
      - Checking solutions: guides/verify.md
      - One k: guides/solve.md
      - Many k: guides/survey.md
      - An open k: guides/hunt.md
      - Clusters: guides/clusters.md
  - Reference:
      - Commands: reference/commands.md
      - Python: reference/python.md
      - Exit codes: reference/exit-codes.md
      - Run files: reference/run-files.md
      - Platforms: reference/platforms.md
      - What stays stable: reference/api.md
      - Glossary: reference/glossary.md
  - How it works:
      - The rules of a trial: rules.md
      - Statistics: statistics.md
      - Results: results.md
      - The divisor method: divisors.md
      - The lattice method: lattice.md
      - CUDA: cuda.md
      - Performance: performance.md
      - Architecture: architecture.md
  - Changelog: CHANGELOG.md
  - Contributing: CONTRIBUTING.md

theme:
  name: material
  font: false  # no page loads anything from another site
  features: [content.code.copy, navigation.footer, navigation.sections, toc.follow]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate
extra_css: [site.css]

markdown_extensions:
  - mkdocs-click
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      toc_depth: 3
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}  # GitHub's anchors

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            docstring_options: {warn_missing_types: false}
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            inherited_members: true
            members_order: source
            separate_signature: true
            show_attribute_values: false
            show_bases: false
            show_if_no_docstring: true
            show_labels: false
            show_overloads: false
            show_root_full_path: false
            show_root_toc_entry: false
            show_source: false
