site_name: sbp-gb
site_description: Stochastic block partitioning as linear algebra on SuiteSparse:GraphBLAS
strict: true
# Pages link to files and not to folders, so that the site also opens from a disk.
use_directory_urls: false
exclude_docs: /scripts/
hooks: [docs/scripts/hooks.py]
watch: [sbp_gb]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the default fonts are fetched from the web
  features: [content.code.copy, navigation.footer, navigation.sections]

extra_css: [site.css]

markdown_extensions:
  - tables
  - toc: {permalink: true}
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_missing_types: false}
            extensions: [docs/scripts/docstrings.py]
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Guide: guide.md
  - Gallery: gallery.md
  - Using it:
      - Communities: communities.md
      - Features and known labels: features.md
      - Models: models.md
      - The search: search.md
      - Inputs: inputs.md
      - Plots and exports: plots.md
      - Tools: tools.md
      - Overlapping groups: overlap.md
      - Streams: streams.md
      - MPI: mpi.md
      - Generating graphs: generator.md
      - Metrics: metrics.md
  - Reference:
      - API overview: api.md
      - Fitting: reference/fitting.md
      - Results: reference/results.md
      - Graphs and files: reference/graphs.md
      - Plots: reference/plots.md
      - Tools: reference/tools.md
      - Command line: cli.md
      - Stored formats: formats.md
      - Glossary: glossary.md
  - Benchmarks:
      - Summary: benchmarks.md
      - All tables: benchmark-tables.md
  - Inside:
      - The algebra: algebra.md
      - The papers: papers.md
      - Architecture: architecture.md
